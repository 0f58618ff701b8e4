#include "engine/store/hdf5/reading.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>

namespace triweight::hdf5 {
namespace {

template <class About>
herr_t collect_name(hid_t /*object*/, const char* name, const About* /*about*/, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

}  // namespace

// The signature is at the start of the file, or after a user block of 512 bytes times a power of two.
bool has_signature(const std::string& path) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  std::ifstream file(path);
  std::string word(4, ' ');
  for (std::streamoff at = 0; file.seekg(at).read(word.data(), 4); at = std::max<std::streamoff>(2 * at, 512)) {
    if (word == "\x89HDF") return true;
  }
  return false;
}

std::vector<std::string> attribute_names(hid_t object) {
  std::vector<std::string> names;
  check(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5A_info_t>, &names));
  return names;
}

std::vector<std::string> link_names(hid_t group) {
  std::vector<std::string> names;
  check(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5L_info_t>, &names));
  return names;
}

bool is_hard_link(hid_t group, const std::string& name) {
  H5L_info_t link{};
  check(H5Lget_info(group, name.c_str(), &link, H5P_DEFAULT));
  return link.type == H5L_TYPE_HARD;
}

void read_rows(hid_t dataset, Id first, std::size_t count, hid_t type, void* cells) {
  if (count == 0) return;
  const Handle in_file(H5Dget_space(dataset));
  std::array<hsize_t, H5S_MAX_RANK> start{first};
  std::array<hsize_t, H5S_MAX_RANK> extent{};
  const int axes = check(H5Sget_simple_extent_dims(in_file, extent.data(), nullptr));
  extent[0] = count;
  check(H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, extent.data(), nullptr));
  check(H5Dread(dataset, type, Handle(H5Screate_simple(axes, extent.data(), nullptr)), in_file, H5P_DEFAULT, cells));
}

}  // namespace triweight::hdf5
