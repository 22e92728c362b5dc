// Functions of newer C and C++ libraries, which bridge-libraries exports where the system lacks
// them.
#include <cstdlib>
#include <cstring>
#include <exception>
#include <iostream>  // Newer code leaves it to the library to set the streams up.
#include <string>

// NOLINTBEGIN
extern "C" {

void restage_bridge() {}

// C23 added binary literals, which no caller here reads.
long __isoc23_strtol(const char* text, char** end, int base) {
  return std::strtol(text, end, base);
}
unsigned long long __isoc23_strtoull(const char* text, char** end, int base) {
  return std::strtoull(text, end, base);
}

void __cxa_call_terminate(void*) { std::terminate(); }

// Only the reference to this one matters.
void _ZSt21ios_base_library_initv() {}

// std::string::replace, where the new text lies within the string.
void _ZNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE15_M_replace_coldEPcmPKcmm(
    void*, char* place, std::size_t old_size, const char* text, std::size_t size,
    std::size_t tail) {
  const std::string copy(text, size);
  std::memmove(place + size, place + old_size, tail);
  std::memcpy(place, copy.data(), size);
}
}
// NOLINTEND
