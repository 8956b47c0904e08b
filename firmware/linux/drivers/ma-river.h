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

struct fb_info *ma_river_fb_alloc(struct device *dev, const char *name, u32 width, u32 height,
				  const struct fb_ops *ops, void *par);
int ma_river_console_start(void __iomem *regs);

#endif
