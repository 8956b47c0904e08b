/* Follows a null pointer, with no handler for the exception. */
int *volatile table;

int peek(int *address)
{
	return *address;
}

int main(void)
{
	return peek(table + 16) + 1;
}
