/*
 * A cross-compiled DLL is linked straight to Windows' own C runtime, since building MinGW's would take minutes. These
 * three functions are all that it needs from that one.
 */

#include <stdarg.h>
#include <stddef.h>

enum { STANDARD_SNPRINTF = 2 };

int __stdio_common_vsprintf(unsigned long long options, char *text, size_t size, const char *format, void *locale,
                            va_list arguments);

int vsnprintf(char *text, size_t size, const char *format, va_list arguments)
{
    return __stdio_common_vsprintf(STANDARD_SNPRINTF, text, size, format, NULL, arguments);
}

/* Windows grows the stack a page at a time, so a frame of rax bytes is touched page by page before it is used. */
__asm__(".text\n"
        ".globl ___chkstk_ms\n"
        "___chkstk_ms:\n"
        "    push %rcx\n"
        "    xor %ecx, %ecx\n"
        "1:  add $4096, %rcx\n"
        "    cmp %rax, %rcx\n"
        "    cmova %rax, %rcx\n"
        "    neg %rcx\n"
        "    test %al, 16(%rsp, %rcx)\n"
        "    neg %rcx\n"
        "    cmp %rax, %rcx\n"
        "    jb 1b\n"
        "    pop %rcx\n"
        "    ret\n");

/* The library has nothing to set up as it is loaded. */
int DllMainCRTStartup(void *library, unsigned long reason, void *reserved)
{
    (void)library, (void)reason, (void)reserved;
    return 1;
}
