/* What the demo's files share. */
#pragma once

#define STATUS_IE 0x00000001
#define STATUS_IM_UART 0x00000800
#define STATUS_BEV 0x00400000
#define STATUS_CU1 0x20000000

#ifndef __ASSEMBLER__

#define read_cp0(number, select) ({ \
	unsigned value; \
	asm volatile("mfc0 %0, $" #number ", " #select : "=r"(value)); \
	value; \
})

/* start.S */
_Noreturn void halt(void);

/* uart.c */
void uart_start(void);
int uart_receive(void); /* -1 if nothing waits */
void put_char(char c);
void print(const char *format, ...) __attribute__((format(printf, 1, 2))); /* %s, %u and %x */

/* mandelbrot.c */
void draw_whole_set(void);
void draw_next_closeup(void);

#endif
