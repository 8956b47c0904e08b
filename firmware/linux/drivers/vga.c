// SPDX-License-Identifier: GPL-2.0
/*
 * Ma-River's VGA controller. It shows either text cells or an image, never both: the image while
 * the frame buffer is open, and the console otherwise.
 */
#include <linux/io.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>

#include "ma-river.h"

#define WIDTH	1024
#define HEIGHT	768

struct vga {
	void __iomem *regs;
	unsigned int users;	/* under the frame buffer's lock */
};

static int vga_open(struct fb_info *info, int user)
{
	struct vga *vga = info->par;

	if (!vga->users++)
		writel(1, vga->regs + VGA_MODE);
	return 0;
}

static int vga_release(struct fb_info *info, int user)
{
	struct vga *vga = info->par;

	if (!--vga->users)
		writel(0, vga->regs + VGA_MODE);
	return 0;
}

static const struct fb_ops vga_ops = {
	.owner = THIS_MODULE,
	.fb_open = vga_open,
	.fb_release = vga_release,
};

static int vga_probe(struct platform_device *pdev)
{
	struct vga *vga = devm_kzalloc(&pdev->dev, sizeof(*vga), GFP_KERNEL);
	struct fb_info *info;
	int error;

	if (!vga)
		return -ENOMEM;
	vga->regs = devm_platform_ioremap_resource(pdev, 0);
	if (IS_ERR(vga->regs))
		return PTR_ERR(vga->regs);
	info = ma_river_fb_alloc(&pdev->dev, "ma-river-vga", WIDTH, HEIGHT, &vga_ops, vga);
	if (!info)
		return -ENOMEM;

	writel(0, vga->regs + VGA_MODE);
	writel(info->fix.smem_start, vga->regs + VGA_DMAADDR);
	writel((WIDTH - 1) << 16, vga->regs + VGA_HLIM);
	writel((HEIGHT - 1) << 16, vga->regs + VGA_VLIM);
	error = register_framebuffer(info);
	if (error) {
		framebuffer_release(info);
		return error;
	}
	if (ma_river_console_start(vga->regs))
		dev_warn(&pdev->dev, "cannot take over the console\n");
	return 0;
}

static const struct of_device_id vga_ids[] = { { .compatible = "hit,ma-river-vga" }, { } };

static struct platform_driver vga_driver = {
	.driver = { .name = "ma-river-vga", .of_match_table = vga_ids, .suppress_bind_attrs = true },
	.probe = vga_probe,
};
builtin_platform_driver(vga_driver);
