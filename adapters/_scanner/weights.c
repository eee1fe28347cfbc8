/* Reads a weight that is written as plain digits, with or without a decimal point. */
#include "scanner.h"

enum { MAX_DIGITS = 19, MAX_DECIMALS = 27 }; /* both 10^19 and 5^27 fit in 64 bits */
enum { MANTISSA_BITS = 52, EXPONENT_BIAS = 1023 };

/* The double nearest to the quotient is the result divided by 2^shift. */
static double shifted_quotient(uint64_t digits, uint64_t divisor, int *shift) {
    *shift = 0;
    if (LIKELY(!((digits | divisor) >> MANTISSA_BITS))) /* both are exact as doubles */
        return (double)(int64_t)digits / (double)(int64_t)divisor;
    *shift = 64 + __builtin_clzll(digits);
    __uint128_t dividend = (__uint128_t)digits << *shift, quotient = dividend / divisor;
    /* The quotient has over 64 bits, so its last one can stand for any remainder. */
    return (double)(quotient | (quotient * divisor != dividend));
}

/* The double nearest to digits / 10^n_decimals, as Python's float() gives it, is the result times
 * 2^exponent. Unlike strtod, this is quick and ignores the locale. */
static uint64_t nearest_double(uint64_t digits, int n_decimals, int *exponent) {
    uint64_t divisor = 1;
    for (int n = 0; n < n_decimals; n++)
        divisor *= 5;
    int shift;
    double rounded = shifted_quotient(digits, divisor, &shift);
    uint64_t word;
    memcpy(&word, &rounded, sizeof word);
    *exponent = (int)(word >> MANTISSA_BITS) - EXPONENT_BIAS - MANTISSA_BITS - shift - n_decimals;
    return (word & ((1ull << MANTISSA_BITS) - 1)) | 1ull << MANTISSA_BITS;
}

Weight read_weight(Cell cell) {
    const Weight unread = {UNWEIGHTED, 0};
    Span text = cell.span;
    if (cell.type == JSON_OTHER || cell.type == ABSENT || !LENGTH(text) || !is_digit(*text.start))
        return unread;
    uint64_t digits = 0;
    int n_digits = 0;
    At point = NULL;
    for (At at = text.start; at < text.end; at++) {
        if (*at == '.' && !point) {
            point = at;
            continue;
        }
        n_digits += digits || *at != '0';
        if (!is_digit(*at) || n_digits > MAX_DIGITS)
            return unread;
        digits = 10 * digits + (uint64_t)(*at - '0');
    }
    if (LENGTH(text) > MAX_DIGITS + MAX_DECIMALS || (point && text.end - point - 1 > MAX_DECIMALS))
        return unread;
    if (!point || !digits)
        return (Weight){WHOLE, digits};
    int exponent;
    uint64_t mantissa = nearest_double(digits, (int)(text.end - point - 1), &exponent);
    if (exponent > 0) /* from 2^53 up, a float is not summed as an integer */
        return unread;
    if (__builtin_ctzll(mantissa) >= -exponent)
        return (Weight){WHOLE, mantissa >> -exponent};
    int n_steps = (SCALE_BITS - 1 - exponent) / SCALE_BITS;
    return (Weight){(uint8_t)(WHOLE + n_steps),
                    (__uint128_t)mantissa << (SCALE_BITS * n_steps + exponent)};
}
