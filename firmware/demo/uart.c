/* The 16550 serial port, and formatted output on it. */
#include <stdarg.h>

#include "demo.h"

static volatile unsigned *const uart = (unsigned *)0xbfe40000;

enum { DATA = 0, IER = 1, FCR = 2, LCR = 3, LSR = 5, DIVISOR_LOW = 0, DIVISOR_HIGH = 1 };
enum { IER_RECEIVED = 0x01, FCR_ENABLE = 0x01, LCR_8N1 = 0x03, LCR_DLAB = 0x80 };
enum { LSR_RECEIVED = 0x01, LSR_CAN_SEND = 0x20 };

void uart_start(void)
{
	uart[LCR] = LCR_DLAB;
	uart[DIVISOR_LOW] = 6250000 / 115200;
	uart[DIVISOR_HIGH] = 0;
	uart[LCR] = LCR_8N1;
	uart[FCR] = FCR_ENABLE;
	uart[IER] = IER_RECEIVED;
}

int uart_receive(void)
{
	return uart[LSR] & LSR_RECEIVED ? (int)(uart[DATA] & 0xff) : -1;
}

void put_char(char c)
{
	if (c == '\n')
		put_char('\r');
	while (!(uart[LSR] & LSR_CAN_SEND))
		;
	uart[DATA] = (unsigned char)c;
}

static void put_number(unsigned number, unsigned base, int min_digits)
{
	if (number >= base || min_digits > 1)
		put_number(number / base, base, min_digits - 1);
	put_char("0123456789abcdef"[number % base]);
}

void print(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	for (; *format; format++) {
		if (*format != '%') {
			put_char(*format);
		} else if (*++format == 's') {
			for (const char *text = va_arg(arguments, const char *); *text; text++)
				put_char(*text);
		} else if (*format == 'x') {
			put_number(va_arg(arguments, unsigned), 16, 8);
		} else {
			put_number(va_arg(arguments, unsigned), 10, 1);
		}
	}
	va_end(arguments);
}
