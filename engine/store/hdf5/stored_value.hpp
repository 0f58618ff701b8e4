#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/store/hdf5/hdf5.hpp"

namespace triweight::hdf5 {

// An attribute or a dataset that a user has written, in whatever types and storage their tool chose. Errors give the
// cause, but not the place.
class StoredValue {
 public:
  explicit StoredValue(Handle object);

  const std::vector<hsize_t>& shape() const { return shape_; }
  Id size() const { return size_; }

  // Cells are counted in row-major order. Integers, floating-point numbers and booleans are all numbers.
  std::vector<double> numbers(Id first, std::size_t count) const;
  std::vector<std::string> texts() const;

 private:
  void read_all(hid_t type, void* cells) const;

  Handle object_;
  bool is_attribute_;
  Handle type_;
  std::vector<hsize_t> shape_;
  Id size_ = 0;
};

// The text of the root's attribute "format". Empty if it has no such text.
std::string format_of(hid_t file);

}  // namespace triweight::hdf5
