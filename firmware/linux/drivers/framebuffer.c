// SPDX-License-Identifier: GPL-2.0
/* What Ma-River's two RGB565 frame buffers share. */
#include <linux/dma-mapping.h>
#include <linux/fs.h>
#include <linux/module.h>

#include "ma-river.h"

/* With a page to spare, since the LCD reads one burst past the end. */
static size_t allocation(const struct fb_info *info)
{
	return info->fix.smem_len + PAGE_SIZE;
}

/* A program may keep the frame buffer open after its driver has gone. info->par is NULL then. */
static int screen_open(struct fb_info *info, int user)
{
	struct ma_river_screen *screen = info->par;

	if (!screen)
		return -ENODEV;
	if (!screen->users++)
		screen->show(screen);
	return 0;
}

static int screen_release(struct fb_info *info, int user)
{
	struct ma_river_screen *screen = info->par;

	if (screen && !--screen->users)
		screen->hide(screen);
	return 0;
}

static int screen_ioctl(struct fb_info *info, unsigned int command, unsigned long argument)
{
	struct ma_river_screen *screen = info->par;

	if (!screen)
		return -ENODEV;
	if (command != FBIO_WAITFORVSYNC || !screen->send_frame)
		return -ENOTTY;
	return screen->send_frame(screen);
}

static ssize_t screen_read(struct fb_info *info, char __user *to, size_t count, loff_t *at)
{
	return simple_read_from_buffer(to, count, at, info->screen_buffer, info->fix.smem_len);
}

static ssize_t screen_write(struct fb_info *info, const char __user *from, size_t count, loff_t *at)
{
	if (count && *at >= info->fix.smem_len)
		return -ENOSPC;
	return simple_write_to_buffer(info->screen_buffer, info->fix.smem_len, at, from, count);
}

static int screen_mmap(struct fb_info *info, struct vm_area_struct *area)
{
	return dma_mmap_coherent(info->device, area, info->screen_buffer, info->fix.smem_start,
				 info->fix.smem_len);
}

static void screen_destroy(struct fb_info *info)
{
	dma_free_coherent(info->device, allocation(info), info->screen_buffer, info->fix.smem_start);
	framebuffer_release(info);
}

static const struct fb_ops screen_ops = {
	.owner = THIS_MODULE,
	.fb_open = screen_open,
	.fb_release = screen_release,
	.fb_ioctl = screen_ioctl,
	.fb_read = screen_read,
	.fb_write = screen_write,
	.fb_mmap = screen_mmap,
	.fb_destroy = screen_destroy,
};

static void screen_remove(void *data)
{
	struct fb_info *info = data;
	struct ma_river_screen *screen = info->par;

	lock_fb_info(info);
	if (screen->users)
		screen->hide(screen);
	info->par = NULL;
	unlock_fb_info(info);
	unregister_framebuffer(info);
}

int ma_river_add_framebuffer(struct device *dev, struct ma_river_screen *screen)
{
	struct fb_info *info = framebuffer_alloc(0, dev);
	int error;

	if (!info)
		return -ENOMEM;
	info->fix = (struct fb_fix_screeninfo) {
		.type = FB_TYPE_PACKED_PIXELS,
		.visual = FB_VISUAL_TRUECOLOR,
		.smem_len = 2 * screen->width * screen->height,
		.line_length = 2 * screen->width,
	};
	strscpy(info->fix.id, screen->name, sizeof(info->fix.id));
	info->var = (struct fb_var_screeninfo) {
		.xres = screen->width,
		.yres = screen->height,
		.xres_virtual = screen->width,
		.yres_virtual = screen->height,
		.bits_per_pixel = 16,
		.red = { 11, 5 },
		.green = { 5, 6 },
		.blue = { 0, 5 },
	};
	info->fbops = &screen_ops;
	info->par = screen;

	/*
	 * The screens' DMA does not see the CPU's caches. Coherent memory is uncached on this CPU,
	 * as is the mapping that a program gets, so no pixel is ever left behind in a cache.
	 */
	info->screen_buffer = dma_alloc_coherent(dev, allocation(info), &screen->pixels, GFP_KERNEL);
	if (!info->screen_buffer) {
		framebuffer_release(info);
		return -ENOMEM;
	}
	info->fix.smem_start = screen->pixels;
	error = register_framebuffer(info);
	if (error) {
		screen_destroy(info);
		return error;
	}
	return devm_add_action_or_reset(dev, screen_remove, info);
}
