#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <vector>

namespace triweight {

// For large arrays whose size wavers. An exact fit would move to fresh pages, which are slow, at each new high.
template <class T>
std::vector<T>& with_room(std::vector<T>& values, std::size_t size) {
  if (size > values.capacity()) values.reserve(size + size / 4);
  return values;
}

// For the largest arrays, which keep growing. realloc remaps their pages, where a vector would copy them.
class GrowingDoubles {
 public:
  double* data() const { return values_.get(); }
  double& operator[](std::size_t index) const { return values_.get()[index]; }

  void grow_to(std::size_t size, double filling = 0) {
    if (size <= size_) return;
    if (size > capacity_) reserve(size + size / 4);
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
