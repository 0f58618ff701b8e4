// Elementary functions that give the same bits on every processor. The C library picks its own by processor, and their
// last bits differ, so `tools/lint` refuses them. Its square root is correctly rounded, and may be used.
#pragma once

#include <cstddef>

namespace triweight::reproducible {

// These are within 4 units in the last place. An angle must be within 39,000 of zero.
double log(double value);
double log10(double value);
double exp(double value);
double sin(double angle);
double cos(double angle);

// For a positive base. The error grows with the logarithm of the result.
double pow(double base, double exponent);

double power(double base, std::size_t exponent);  // by multiplying
double root(double value, std::size_t degree);    // of a value that is not negative

}  // namespace triweight::reproducible
