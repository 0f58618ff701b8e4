#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <vector>

namespace triweight {

// A growing array reserves an extra 1 / kHeadroomDivisor of its size.
inline constexpr std::size_t kHeadroomDivisor = 4;

// Reserves `size` elements plus some headroom, for a large array whose size fluctuates. An exact fit would reallocate
// at each new maximum, and touching fresh pages is slow.
template <class T>
std::vector<T>& with_room(std::vector<T>& values, std::size_t size) {
  if (size > values.capacity()) values.reserve(size + size / kHeadroomDivisor);
  return values;
}

// An array for the largest data that keep growing. It uses realloc, which remaps pages where a vector would copy them.
class GrowingDoubles {
 public:
  double* data() const { return values_.get(); }
  double& operator[](std::size_t index) const { return values_.get()[index]; }

  void grow_to(std::size_t size, double filling = 0) {
    if (size <= size_) return;
    if (size > capacity_) reserve(size + size / kHeadroomDivisor);
    std::fill(data() + size_, data() + size, filling);
    size_ = size;
  }

 private:
  struct Free {
    void operator()(double* values) const { std::free(values); }
  };

  void reserve(std::size_t capacity) {
    double* const old = values_.release();
    void* const moved = std::realloc(old, capacity * sizeof(double));
    values_.reset(moved == nullptr ? old : static_cast<double*>(moved));
    if (moved == nullptr) throw std::bad_alloc();
    capacity_ = capacity;
  }

  std::unique_ptr<double, Free> values_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace triweight
