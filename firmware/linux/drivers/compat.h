/* SPDX-License-Identifier: GPL-2.0 */
/* Everything in which Linux 6.1 to 6.12 differ for these drivers. */
#ifndef MA_RIVER_COMPAT_H
#define MA_RIVER_COMPAT_H

#include <linux/console.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define I2C_PROBE		probe_new
#define vc_uni_lines		vc_uni_screen
#else
#define I2C_PROBE		probe
#endif

/* 6.9 gave the console's operations narrower types. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 9, 0)
typedef int con_char, con_number, con_bool, con_blank_mode;
typedef unsigned int con_from_user;
#define con_cursor_is_on(mode)	((mode) != CM_ERASE)
#else
typedef u16 con_char;
typedef unsigned int con_number;
typedef bool con_bool, con_from_user;
typedef enum vesa_blank_mode con_blank_mode;
#define con_cursor_is_on(mode)	(mode)
#endif

/*
 * Those of con_init, con_switch and con_clear later went into the stable series of 6.1 and 6.6
 * too. So the compiler is asked, and not the version.
 */
#define BY_CON_INIT(older, newer) \
	_Generic(((struct consw *)0)->con_init, void (*)(struct vc_data *, int): older, default: newer)
typedef typeof(BY_CON_INIT((int)0, (bool)0)) con_stable_bool;

#endif
