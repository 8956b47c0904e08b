/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MA_RIVER_H
#define MA_RIVER_H

#include <linux/fb.h>

/* From the VGA controller's first register. All are write-only. */
#define VGA_MODE	0x00
#define VGA_DMAADDR	0x04
#define VGA_CHARPOS	0x08
#define VGA_CHAR	0x0c
#define VGA_CURPOS	0x10
#define VGA_HLIM	0x14
#define VGA_VLIM	0x18
#define VGA_BITPOS	0x1c
#define VGA_BITDATA	0x20

/* A screen that takes RGB565 pixels by DMA. Its operations run under the frame buffer's lock. */
struct ma_river_screen {
	const char *name;
	u32 width, height;
	/* At the first open of the frame buffer, and at its last close or the driver's removal. */
	void (*show)(struct ma_river_screen *screen);
	void (*hide)(struct ma_river_screen *screen);
	/* For FBIO_WAITFORVSYNC. Optional. */
	int (*send_frame)(struct ma_river_screen *screen);

	/* Kept by framebuffer.c. */
	dma_addr_t pixels;
	unsigned int users;
};

/* Both last until the driver lets go of dev. */
int ma_river_add_framebuffer(struct device *dev, struct ma_river_screen *screen);
int ma_river_add_console(struct device *dev, void __iomem *regs);

#endif
