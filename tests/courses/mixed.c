/* Prints four checksums, on the rv32-course board or, with -DLINUX, as a Linux process. */

static unsigned stack[1024] __attribute__((used, aligned(16)));
__asm__(".globl _start\n_start: la sp, stack + 4096\n call main\n"
#ifdef LINUX
        "li a7, 93\n ecall\n"
#endif
        "1: j 1b");

static void put(char c) {
#ifdef LINUX
    register long a0 __asm__("a0") = 1, a1 __asm__("a1") = (long)&c;
    register long a2 __asm__("a2") = 1, write __asm__("a7") = 64;
    __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(write) : "memory");
#else
    *(volatile char *)0x10001ff1 = c;
#endif
}

static void show(unsigned value) {
    for (int shift = 28; shift >= 0; shift -= 4)
        put("0123456789abcdef"[value >> shift & 15]);
    put('\n');
}

static unsigned state = 1;

static unsigned draw(void) {
    state ^= state << 13;
    state ^= state >> 17;
    return state ^= state << 5;
}

static unsigned mix(unsigned sum, unsigned value) { return (sum << 7 | sum >> 25) + value; }

static unsigned arithmetic(void) {
    unsigned sum = 0;
    for (int i = 0; i < 20; i++) {
        unsigned a = draw(), b = draw();
        sum = mix(sum, (a << (b & 31)) ^ (a >> (b & 31)) ^ (unsigned)((int)a >> (b & 31)));
        sum = mix(sum, (a < b) + 2 * ((int)a < (int)b) + 4 * ((int)a < -7) + 8 * (a < 2000));
        sum = mix(sum, (a * b | 0x155) - (~a & b) + (int)a / (int)(b >> 12 | 1));
    }
    return sum;
}

static unsigned narrow_accesses(void) {
    static volatile union {
        signed char sb[16];
        unsigned char ub[16];
        short sh[8];
        unsigned short uh[8];
    } data;
    unsigned sum = 0;
    for (int i = 0; i < 40; i++) {
        data.ub[i & 15] = draw();
        data.uh[i * 3 & 7] = draw();
        sum = mix(sum, data.sb[i * 5 & 15] + data.ub[i * 7 & 15] + data.sh[i & 7] + data.uh[~i & 7]);
    }
    return sum;
}

static unsigned sort(void) {
    static int items[24];
    unsigned sum = 0;
    for (int i = 0; i < 24; i++) {
        int item = draw(), at = i;
        for (; at > 0 && items[at - 1] > item; at--)
            items[at] = items[at - 1];
        items[at] = item;
    }
    for (int i = 0; i < 24; i++)
        sum = mix(sum, items[i]);
    return sum;
}

static unsigned fibonacci(unsigned n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }
static unsigned recursion(void) { return fibonacci(10); }

int main(void) {
    static unsigned (*volatile parts[])(void) = {arithmetic, narrow_accesses, sort, recursion};
    for (int i = 0; i < 4; i++)
        show(parts[i]());
    return 0;
}
