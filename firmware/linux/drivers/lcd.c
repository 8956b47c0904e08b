// SPDX-License-Identifier: GPL-2.0
/*
 * A frame buffer for Ma-River's LCD. The panel keeps its own picture, so frames are sent to it:
 * ten a second while the device is open, one when it is closed, and one for each
 * FBIO_WAITFORVSYNC, which returns when the buffer may be drawn on again.
 */
#include <linux/completion.h>
#include <linux/interrupt.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>

#include "ma-river.h"

#define MODE		0x00
#define DMAADDR		0x18
#define DMALEN		0x1c
#define DMAACK		0x20
#define TOPLEFT		0x24
#define BOTRIGHT	0x28

#define MODE_GRAPHICS	1
#define WIDTH		480
#define HEIGHT		800
#define BURST		64
#define REFRESH		(HZ / 10)

struct lcd {
	struct ma_river_screen screen;
	void __iomem *regs;
	struct mutex sending;
	struct completion sent;
	struct delayed_work refresh;
};

static irqreturn_t lcd_interrupt(int irq, void *data)
{
	struct lcd *lcd = data;

	writel(0, lcd->regs + DMAACK);
	complete(&lcd->sent);
	return IRQ_HANDLED;
}

static int lcd_send(struct lcd *lcd)
{
	bool finished;

	mutex_lock(&lcd->sending);
	/* Writing the mode restarts the panel, and holds up the keyboard for 22 ms. */
	if (readl(lcd->regs + MODE) != MODE_GRAPHICS)
		writel(MODE_GRAPHICS, lcd->regs + MODE);
	reinit_completion(&lcd->sent);
	writel(lcd->screen.pixels, lcd->regs + DMAADDR);
	writel(0, lcd->regs + TOPLEFT);
	writel((WIDTH - 1) << 16 | (HEIGHT - 1), lcd->regs + BOTRIGHT);
	/* A transfer loses its last pixel, so it gets a burst more than the panel takes. */
	writel(2 * WIDTH * HEIGHT + BURST, lcd->regs + DMALEN);
	finished = wait_for_completion_timeout(&lcd->sent, HZ);
	mutex_unlock(&lcd->sending);
	return finished ? 0 : -ETIMEDOUT;
}

static void lcd_refresh(struct work_struct *work)
{
	struct lcd *lcd = container_of(to_delayed_work(work), struct lcd, refresh);

	lcd_send(lcd);
	schedule_delayed_work(&lcd->refresh, REFRESH);
}

static void lcd_show(struct ma_river_screen *screen)
{
	struct lcd *lcd = container_of(screen, struct lcd, screen);

	schedule_delayed_work(&lcd->refresh, REFRESH);
}

static void lcd_hide(struct ma_river_screen *screen)
{
	struct lcd *lcd = container_of(screen, struct lcd, screen);

	cancel_delayed_work_sync(&lcd->refresh);
	lcd_send(lcd);
}

static int lcd_send_frame(struct ma_river_screen *screen)
{
	struct lcd *lcd = container_of(screen, struct lcd, screen);

	/* A program that keeps sending its own frames never has a half-drawn one shown. */
	mod_delayed_work(system_wq, &lcd->refresh, 5 * REFRESH);
	return lcd_send(lcd);
}

static int lcd_probe(struct platform_device *pdev)
{
	struct lcd *lcd = devm_kzalloc(&pdev->dev, sizeof(*lcd), GFP_KERNEL);
	int irq = platform_get_irq(pdev, 0), error;

	if (!lcd)
		return -ENOMEM;
	if (irq < 0)
		return irq;
	lcd->regs = devm_platform_ioremap_resource(pdev, 0);
	if (IS_ERR(lcd->regs))
		return PTR_ERR(lcd->regs);
	mutex_init(&lcd->sending);
	init_completion(&lcd->sent);
	INIT_DELAYED_WORK(&lcd->refresh, lcd_refresh);
	error = devm_request_irq(&pdev->dev, irq, lcd_interrupt, 0, "lcd", lcd);
	if (error)
		return error;

	lcd->screen = (struct ma_river_screen) {
		.name = "ma-river-lcd",
		.width = WIDTH,
		.height = HEIGHT,
		.show = lcd_show,
		.hide = lcd_hide,
		.send_frame = lcd_send_frame,
	};
	return ma_river_add_framebuffer(&pdev->dev, &lcd->screen);
}

static const struct of_device_id lcd_ids[] = { { .compatible = "hit,ma-river-lcd" }, { } };

static struct platform_driver lcd_driver = {
	.driver = { .name = "ma-river-lcd", .of_match_table = lcd_ids },
	.probe = lcd_probe,
};
builtin_platform_driver(lcd_driver);
