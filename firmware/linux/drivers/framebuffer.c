// SPDX-License-Identifier: GPL-2.0
/* What Ma-River's two RGB565 frame buffers share. */
#include <linux/dma-mapping.h>

#include "ma-river.h"

/*
 * The screens' DMA does not see the CPU's caches. Coherent memory is uncached on this CPU, as is
 * the mapping that a program gets, so no pixel is ever left behind in a cache.
 */
struct fb_info *ma_river_fb_alloc(struct device *dev, const char *name, u32 width, u32 height,
				  const struct fb_ops *ops, void *par)
{
	u32 size = 2 * width * height;
	struct fb_info *info;
	dma_addr_t address;
	void *pixels;

	/* With a page to spare, since the LCD reads one burst past the end. */
	pixels = dmam_alloc_coherent(dev, size + PAGE_SIZE, &address, GFP_KERNEL);
	info = pixels ? framebuffer_alloc(0, dev) : NULL;
	if (!info)
		return NULL;

	info->fix = (struct fb_fix_screeninfo) {
		.type = FB_TYPE_PACKED_PIXELS,
		.visual = FB_VISUAL_TRUECOLOR,
		.smem_start = address,
		.smem_len = size,
		.line_length = 2 * width,
	};
	strscpy(info->fix.id, name, sizeof(info->fix.id));
	info->var = (struct fb_var_screeninfo) {
		.xres = width,
		.yres = height,
		.xres_virtual = width,
		.yres_virtual = height,
		.bits_per_pixel = 16,
		.red = { 11, 5 },
		.green = { 5, 6 },
		.blue = { 0, 5 },
	};
	info->screen_buffer = pixels;
	info->fbops = ops;
	info->par = par;
	return info;
}
