/* A ROM in which one function overwrites another's variable. The tests name its lines. */
#define UART ((volatile char *)0xbfe40000)

struct {
	char name[8];
	int balance;
} account;

static void print(const char *text)
{
	while (*text)
		*UART = *text++;
}

static void rename_account(const char *name)
{
	for (int i = 0; name[i]; i++)
		account.name[i] = name[i];
}

void audit(void)
{
	print(account.balance == 100 ? "sound\n" : "corrupt\n");
}

void main(void)
{
	account.balance = 100;
	print("opened\n");
	rename_account("Rosalinde");
	/* Long enough to need several checkpoints. */
	for (volatile int i = 0; i < 8000000; i++)
		;
	audit();
	__asm__("syscall");
}

__asm__(".section .boot, \"ax\"\n"
	".globl __start\n"
	"__start: li $sp, 0x80010000\n"
	"	j main\n"
	".org 0x380\n"
	".globl handler\n"
	"handler: li $k0, 1\n"
	"1:	b 1b\n"
	".previous");
