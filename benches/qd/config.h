// QD's settings. Each of its source files includes a header of this name before any of its own.
#pragma once

#define QD_FMA(a, b, c) __builtin_fma(a, b, c)
#define QD_FMS(a, b, c) __builtin_fma(a, b, -(c))

// Debian's settings are the sloppy mode.
#include <qd/qd_config.h>

#ifdef ACCURATE
#define QD_IEEE_ADD 1
#undef QD_SLOPPY_MUL
#undef QD_SLOPPY_DIV
#endif
