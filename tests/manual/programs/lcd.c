/* Hands the LCD a buffer that is still in the data cache. */
#define LCD(offset)	(*(volatile unsigned int *)(0xbfd00000 + (offset)))
#define MODE		LCD(0x00)
#define DMAADDR		LCD(0x18)
#define DMALEN		LCD(0x1c)
#define TOPLEFT		LCD(0x24)
#define BOTRIGHT	LCD(0x28)

static unsigned short square[32 * 32] __attribute__((aligned(64)));

static void show(void)
{
	TOPLEFT = 0;
	BOTRIGHT = 31 << 16 | 31;
	DMAADDR = (unsigned int)square & 0x1fffffff;
	DMALEN = sizeof(square);
}

void main(void)
{
	MODE = 1;
	for (int i = 0; i < 32 * 32; i++)
		square[i] = 0xf800;
	show();
}
