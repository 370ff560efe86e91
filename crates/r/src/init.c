// Registers the functions of rust/src/lib.rs with R.
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <stdint.h>

SEXP savvy_start__ffi(SEXP text, SEXP numbers);
SEXP savvy_ask__ffi(SEXP text, SEXP numbers, SEXP fit);
SEXP savvy_reply__ffi(void);
SEXP savvy_abandon__ffi(void);
SEXP savvy_example__ffi(SEXP name, SEXP parent);
SEXP savvy_keywords_of_errors__ffi(void);

// savvy marks a failure by setting the pointer's lowest bit. It then points to a message, or to R's own unwinding.
static SEXP checked(SEXP outcome) {
    SEXP value = (SEXP)((uintptr_t)outcome & ~(uintptr_t)1);
    if (value != outcome && TYPEOF(value) == CHARSXP) Rf_errorcall(R_NilValue, "%s", CHAR(value));
    if (value != outcome) R_ContinueUnwind(value);
    return value;
}

static SEXP start(SEXP text, SEXP numbers) { return checked(savvy_start__ffi(text, numbers)); }
static SEXP ask(SEXP text, SEXP numbers, SEXP fit) { return checked(savvy_ask__ffi(text, numbers, fit)); }
static SEXP reply(void) { return checked(savvy_reply__ffi()); }
static SEXP abandon(void) { return checked(savvy_abandon__ffi()); }
static SEXP example(SEXP name, SEXP parent) { return checked(savvy_example__ffi(name, parent)); }
static SEXP keywords_of_errors(void) { return checked(savvy_keywords_of_errors__ffi()); }

// A pointer that was saved and read again points to nothing.
static SEXP is_held(SEXP fit) { return Rf_ScalarLogical(TYPEOF(fit) == EXTPTRSXP && R_ExternalPtrAddr(fit) != NULL); }

static const R_CallMethodDef entries[] = {
    {"native_start", (DL_FUNC)&start, 2},
    {"native_ask", (DL_FUNC)&ask, 3},
    {"native_is_held", (DL_FUNC)&is_held, 1},
    {"native_reply", (DL_FUNC)&reply, 0},
    {"native_abandon", (DL_FUNC)&abandon, 0},
    {"native_example", (DL_FUNC)&example, 2},
    {"native_keywords_of_errors", (DL_FUNC)&keywords_of_errors, 0},
    {NULL, NULL, 0},
};

void R_init_spillovers(DllInfo *dll) {
    R_registerRoutines(dll, NULL, entries, NULL, NULL);
    R_useDynamicSymbols(dll, FALSE);
}
