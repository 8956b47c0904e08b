/* Something for gcc to compile: a calculator with variables, by way of a tree and byte code. */
#include <ctype.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum kind { NUMBER, VARIABLE, ADD, SUBTRACT, MULTIPLY, DIVIDE, REMAINDER, LESS, ASSIGN, WHILE,
	    SEQUENCE, JUMP, JUMP_IF_ZERO, DROP, END };

struct node {
	enum kind kind;
	uint32_t value;
	struct node *left, *right;
};

static const char *cursor;
static char names[64][16];
static uint32_t variables[64], code[1024];
static unsigned int length;

static void fail(const char *cause)
{
	fprintf(stderr, "%s at \"%.20s\"\n", cause, cursor);
	exit(1);
}

static struct node *node(enum kind kind, uint32_t value, struct node *left, struct node *right)
{
	struct node *new = malloc(sizeof(*new));

	if (!new)
		fail("out of memory");
	*new = (struct node){ kind, value, left, right };
	return new;
}

static int accept(const char *token)
{
	while (isspace((unsigned char)*cursor))
		cursor++;
	if (strncmp(cursor, token, strlen(token)))
		return 0;
	cursor += strlen(token);
	return 1;
}

static uint32_t variable(void)
{
	char name[16] = "";
	uint32_t slot = 0;

	for (size_t i = 0; isalpha((unsigned char)*cursor) && i < sizeof(name) - 1; i++)
		slot = slot * 31 + (name[i] = *cursor++);
	for (slot %= 64; names[slot][0] && strcmp(names[slot], name); slot = (slot + 1) % 64)
		;
	strcpy(names[slot], name);
	return slot;
}

static struct node *sequence(void);

static struct node *primary(void)
{
	struct node *inner;
	char *end;

	if (accept("(")) {
		inner = sequence();
		if (!accept(")"))
			fail("expected )");
		return inner;
	}
	if (accept("while")) {
		inner = primary();
		return node(WHILE, 0, inner, primary());
	}
	if (isalpha((unsigned char)*cursor))
		return node(VARIABLE, variable(), NULL, NULL);
	inner = node(NUMBER, strtoul(cursor, &end, 0), NULL, NULL);
	if (end == cursor)
		fail("expected a number");
	cursor = end;
	return inner;
}

static struct node *binary(unsigned int level)
{
	static const struct { const char *token; enum kind kind; unsigned int level; } table[] = {
		{ "=", ASSIGN, 0 }, { "<", LESS, 1 }, { "+", ADD, 2 }, { "-", SUBTRACT, 2 },
		{ "*", MULTIPLY, 3 }, { "/", DIVIDE, 3 }, { "%", REMAINDER, 3 },
	};
	struct node *left = level == 3 ? primary() : binary(level + 1);

	for (size_t i = 0; i < sizeof(table) / sizeof(*table); i++) {
		if (table[i].level == level && accept(table[i].token)) {
			left = node(table[i].kind, 0, left, level == 3 ? primary() : binary(level + 1));
			i = -1;
		}
	}
	return left;
}

static struct node *sequence(void)
{
	struct node *first = binary(0);

	return accept(";") ? node(SEQUENCE, 0, first, sequence()) : first;
}

static uint32_t apply(enum kind kind, uint32_t a, uint32_t b)
{
	switch (kind) {
	case ADD: return a + b;
	case SUBTRACT: return a - b;
	case MULTIPLY: return a * b;
	case DIVIDE: return b ? a / b : 0;
	case REMAINDER: return b ? a % b : 0;
	default: return a < b;
	}
}

static struct node *fold(struct node *tree)
{
	if (!tree->left)
		return tree;
	tree->left = fold(tree->left);
	tree->right = fold(tree->right);
	if (tree->kind <= LESS && tree->left->kind == NUMBER && tree->right->kind == NUMBER)
		return node(NUMBER, apply(tree->kind, tree->left->value, tree->right->value), NULL, NULL);
	return tree;
}

static unsigned int emit(enum kind kind, uint32_t operand)
{
	if (length + 2 > sizeof(code) / sizeof(*code))
		fail("the program is too long");
	code[length++] = kind;
	code[length++] = operand;
	return length - 1;
}

static void compile(const struct node *tree)
{
	unsigned int start = length, way_out;

	switch (tree->kind) {
	case NUMBER:
	case VARIABLE:
		emit(tree->kind, tree->value);
		break;
	case ASSIGN:
		compile(tree->right);
		emit(ASSIGN, tree->left->value);
		break;
	case WHILE:
		compile(tree->left);
		way_out = emit(JUMP_IF_ZERO, 0);
		compile(tree->right);
		emit(DROP, 0);
		emit(JUMP, start);
		code[way_out] = length;
		emit(NUMBER, 0);
		break;
	case SEQUENCE:
		compile(tree->left);
		emit(DROP, 0);
		compile(tree->right);
		break;
	default:
		compile(tree->left);
		compile(tree->right);
		emit(tree->kind, 0);
	}
}

static uint32_t run(void)
{
	uint32_t stack[64], *top = stack;

	for (const uint32_t *next = code;;) {
		uint32_t kind = *next++, operand = *next++;

		switch (kind) {
		case NUMBER: *++top = operand; break;
		case VARIABLE: *++top = variables[operand]; break;
		case ASSIGN: variables[operand] = *top; break;
		case JUMP: next = code + operand; break;
		case JUMP_IF_ZERO: next = *top-- ? next : code + operand; break;
		case DROP: top--; break;
		case END: return *top;
		default: top--; *top = apply(kind, top[0], top[1]);
		}
	}
}

int main(void)
{
	cursor = "n = 1; while (n < 100 + 100) (x = n; while (1 < x) (odd = x % 2; steps = steps + 1;"
		 "x = odd * (3 * x + 1) + (1 - odd) * (x / 2)); n = n + 1); steps";
	compile(fold(sequence()));
	emit(END, 0);
	printf("%u\n", run());
	return 0;
}
