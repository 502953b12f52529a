/*
 * A cross-compiled DLL is linked straight to Windows' own C runtime, since building MinGW's would take minutes. These
 * two functions are all that it needs from that one.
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

/* The library has nothing to set up as it is loaded. */
int DllMainCRTStartup(void *library, unsigned long reason, void *reserved)
{
    (void)library, (void)reason, (void)reserved;
    return 1;
}
