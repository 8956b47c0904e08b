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
	struct ma_river_screen screen;
	void __iomem *regs;
};

static void vga_show(struct ma_river_screen *screen)
{
	struct vga *vga = container_of(screen, struct vga, screen);

	writel(screen->pixels, vga->regs + VGA_DMAADDR);
	writel(1, vga->regs + VGA_MODE);
}

static void vga_hide(struct ma_river_screen *screen)
{
	writel(0, container_of(screen, struct vga, screen)->regs + VGA_MODE);
}

static int vga_probe(struct platform_device *pdev)
{
	struct vga *vga = devm_kzalloc(&pdev->dev, sizeof(*vga), GFP_KERNEL);
	int error;

	if (!vga)
		return -ENOMEM;
	vga->regs = devm_platform_ioremap_resource(pdev, 0);
	if (IS_ERR(vga->regs))
		return PTR_ERR(vga->regs);
	writel(0, vga->regs + VGA_MODE);
	writel((WIDTH - 1) << 16, vga->regs + VGA_HLIM);
	writel((HEIGHT - 1) << 16, vga->regs + VGA_VLIM);

	vga->screen = (struct ma_river_screen) {
		.name = "ma-river-vga",
		.width = WIDTH,
		.height = HEIGHT,
		.show = vga_show,
		.hide = vga_hide,
	};
	error = ma_river_add_framebuffer(&pdev->dev, &vga->screen);
	if (!error && ma_river_add_console(&pdev->dev, vga->regs))
		dev_warn(&pdev->dev, "cannot take over the console\n");
	return error;
}

static const struct of_device_id vga_ids[] = { { .compatible = "hit,ma-river-vga" }, { } };

static struct platform_driver vga_driver = {
	.driver = { .name = "ma-river-vga", .of_match_table = vga_ids },
	.probe = vga_probe,
};
builtin_platform_driver(vga_driver);
