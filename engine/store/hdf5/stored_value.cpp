#include "engine/store/hdf5/stored_value.hpp"

#include <algorithm>
#include <cstring>

#include "engine/store/hdf5/reading.hpp"
#include "partition/base/quote.hpp"

namespace triweight::hdf5 {
namespace {

// HDF5 gives zeros for what was never written, or lies in another file that is missing.
void require_stored_here(hid_t dataset) {
  const Handle creation(H5Dget_create_plist(dataset));
  if (H5Pget_layout(creation) == H5D_VIRTUAL || H5Pget_external_count(creation) != 0)
    throw invalid("its numbers are in another file; copy them into this one");
  H5D_space_status_t status = H5D_SPACE_STATUS_ERROR;
  check(H5Dget_space_status(dataset, &status));
  if (status == H5D_SPACE_STATUS_NOT_ALLOCATED) throw invalid("it was created, but never written");
  if (H5Pget_layout(creation) != H5D_CHUNKED) return;

  for (int k = 0; k < check(H5Pget_nfilters(creation)); ++k) {
    std::string name(64, '\0');
    const H5Z_filter_t filter =
        check(H5Pget_filter2(creation, k, nullptr, nullptr, nullptr, name.size(), name.data(), nullptr));
    if (H5Zfilter_avail(filter) <= 0)
      throw invalid("it needs the filter {}, which this HDF5 library lacks; compress it with gzip",
                    quote(name.c_str()));
  }
  const Handle space(H5Dget_space(dataset));
  std::vector<hsize_t> extent(H5S_MAX_RANK);
  std::vector<hsize_t> chunk(H5S_MAX_RANK);
  const int axes = check(H5Sget_simple_extent_dims(space, extent.data(), nullptr));
  check(H5Pget_chunk(creation, axes, chunk.data()));
  hsize_t expected = 1;
  for (int axis = 0; axis < axes; ++axis) expected *= (extent[axis] - 1) / std::max<hsize_t>(chunk[axis], 1) + 1;
  hsize_t written = 0;
  check(H5Dget_num_chunks(dataset, space, &written));
  if (written < expected) throw invalid("only {} of its {} chunks were written", written, expected);
}

}  // namespace

StoredValue::StoredValue(Handle object)
    : object_(std::move(object)),
      is_attribute_(H5Iget_type(object_) == H5I_ATTR),
      type_(is_attribute_ ? H5Aget_type(object_) : H5Dget_type(object_)) {
  constexpr double kMostCells = 0x1p56;
  const Handle space(is_attribute_ ? H5Aget_space(object_) : H5Dget_space(object_));
  shape_.resize(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, shape_.data(), nullptr));
  double cells = 1;
  for (const hsize_t length : shape_) cells *= static_cast<double>(length);
  if (cells > kMostCells) throw invalid("it has {} numbers, which is more than a problem can hold", cells);
  size_ = check(H5Sget_simple_extent_npoints(space));
  if (!is_attribute_ && size_ > 0) require_stored_here(object_);
}

void StoredValue::read_all(hid_t type, void* cells) const {
  check(is_attribute_ ? H5Aread(object_, type, cells) : H5Dread(object_, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, cells));
}

std::vector<double> StoredValue::numbers(Id first, std::size_t count) const {
  const H5T_class_t kind = H5Tget_class(type_);
  if (kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM)
    throw invalid("it must hold numbers{}", kind == H5T_STRING ? ", and holds text" : "");
  if (count == 0) return {};
  const bool is_one_row = is_attribute_ || shape_.empty();
  const Id width = is_one_row ? size_ : size_ / shape_.front();
  const Id rows = (first + count - 1) / width + 1 - first / width;
  std::vector<double> cells(rows * width);
  is_one_row ? read_all(H5T_NATIVE_DOUBLE, cells.data())
             : read_rows(object_, first / width, rows, H5T_NATIVE_DOUBLE, cells.data());
  if (cells.size() == count) return cells;
  const auto wanted = std::span(cells).subspan(first % width, count);
  return {wanted.begin(), wanted.end()};
}

std::vector<std::string> StoredValue::texts() const {
  constexpr Id kMostBytes = 1 << 24;
  if (H5Tget_class(type_) != H5T_STRING) throw invalid("it must hold text");
  const std::size_t length = H5Tget_size(type_);
  if (size_ > kMostBytes / std::max<std::size_t>(length, 1)) throw invalid("its text is too long");
  std::vector<std::string> texts;
  if (size_ == 0) return texts;
  if (check(H5Tis_variable_str(type_)) > 0) {
    std::vector<char*> pointers(size_);
    read_all(type_, static_cast<void*>(pointers.data()));
    for (char* const text : pointers) {
      texts.emplace_back(text == nullptr ? "" : text);
      H5free_memory(text);
    }
    return texts;
  }
  std::string bytes(size_ * length, '\0');
  read_all(type_, bytes.data());
  for (Id k = 0; k < size_; ++k) {
    std::string& text = texts.emplace_back(&bytes[k * length], strnlen(&bytes[k * length], length));
    text.erase(text.find_last_not_of(' ') + 1);  // Fortran pads with spaces
  }
  return texts;
}

std::string format_of(hid_t file) {
  if (check(H5Aexists(file, "format")) == 0) return "";
  Handle attribute(H5Aopen(file, "format", H5P_DEFAULT));
  if (H5Tget_class(Handle(H5Aget_type(attribute))) != H5T_STRING) return "";
  const StoredValue value(std::move(attribute));
  return value.size() == 1 ? value.texts().front() : "";
}

}  // namespace triweight::hdf5
