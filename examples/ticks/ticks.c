/* A timer driver with a bug, which docs/debugging.md hunts down. It should print three dots. */
#define UART	(*(volatile char *)0xbfe40000)
#define COUNTLO	(*(volatile unsigned int *)0xbfd0100c)
#define INTMASK	(*(volatile unsigned int *)0xbfd01014)
#define INTR	(*(volatile unsigned int *)0xbfd01018)
#define EXPIRED	4

static struct {
	volatile unsigned int count;
	unsigned int times[400];
	void (*callback)(void);
} timer;

static void nothing(void)
{
}

void timer_interrupt(void)
{
	timer.times[timer.count++] = COUNTLO;
	INTR = EXPIRED;
	timer.callback();
}

static void sleep(unsigned int microseconds)
{
	unsigned int before = timer.count;

	COUNTLO = microseconds;
	INTMASK = EXPIRED;
	while (timer.count == before)
		;
}

void main(void)
{
	timer.callback = nothing;
	__asm__ volatile("mtc0 %0, $12" : : "r"(0x1001));
	for (int i = 0; i < 3; i++) {
		sleep(1000);
		UART = '.';
	}
}
