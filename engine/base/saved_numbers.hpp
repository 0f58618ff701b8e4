#pragma once

#include <cmath>
#include <cstdint>
#include <string>
#include <type_traits>

#include "engine/base/snapshot.hpp"

namespace triweight {

// For a struct of numbers that lists them once: its static `each(self, visit)` calls visit(name, member) for each.
template <class Numbers>
void save_numbers(Snapshot& snapshot, const std::string& group, const Numbers& numbers) {
  Numbers::each(numbers, [&]<class T>(const char* name, const T& value) {
    snapshot.values[group + name] =
        static_cast<std::conditional_t<std::is_same_v<T, double>, double, std::uint64_t>>(value);
  });
}

template <class Numbers>
void load_numbers(const Snapshot& snapshot, const std::string& group, Numbers& numbers) {
  Numbers::each(numbers, [&]<class T>(const char* name, T& value) {
    const auto stored =
        snapshot.value<std::conditional_t<std::is_same_v<T, double>, double, std::uint64_t>>(group + name);
    value = static_cast<T>(stored);
    if (static_cast<decltype(stored)>(value) != stored) throw snapshot.damage(group + name, "is out of range");
  });
}

}  // namespace triweight
