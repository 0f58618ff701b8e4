// Each rank opens the file for itself. No HDF5 call is collective, so damage that only one rank finds cannot hang the
// others.
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <tuple>

#include "engine/base/memory.hpp"
#include "engine/base/random.hpp"
#include "engine/store/checkpoint/file.hpp"
#include "engine/store/checkpoint/hdf5.hpp"
#include "partition/cut/owners.hpp"

namespace triweight {
namespace {

using hdf5::check;
using hdf5::Handle;

// These limits keep a damaged file from causing endless recursion or huge allocations.
constexpr int kDeepestGroup = 8;
constexpr std::size_t kMostObjects = 1 << 20;
constexpr std::size_t kLongestText = 1 << 20;

template <class GetName>
std::string name_from(GetName get) {
  std::string name(check(get(nullptr, 0)), '\0');
  check(get(name.data(), name.size() + 1));
  return name;
}

Snapshot::Value read_attribute(const Handle& attribute) {
  const Handle type(H5Aget_type(attribute));
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1)
    throw failure("an attribute is not one value");
  const H5T_class_t kind = H5Tget_class(type);
  if (kind == H5T_INTEGER) {
    std::uint64_t number = 0;
    check(H5Aread(attribute, H5T_NATIVE_UINT64, &number));
    return number;
  }
  if (kind == H5T_FLOAT) {
    double number = 0;
    check(H5Aread(attribute, H5T_NATIVE_DOUBLE, &number));
    return number;
  }
  if (kind != H5T_STRING || H5Tis_variable_str(type) != 0 || H5Tget_size(type) > kLongestText) {
    throw failure("an attribute has an unknown type");
  }
  std::string text(H5Tget_size(type), '\0');
  check(H5Aread(attribute, type, text.data()));
  return text.substr(0, text.find('\0'));
}

Snapshot::Value read_attribute(hid_t object, const char* name) {
  return read_attribute(Handle(H5Aopen(object, name, H5P_DEFAULT)));
}

std::vector<std::string> attribute_names(hid_t object) {
  std::vector<std::string> names;
  const auto take = [](hid_t /*object*/, const char* name, const H5A_info_t* /*about*/, void* all) -> herr_t {
    static_cast<std::vector<std::string>*>(all)->emplace_back(name);
    return 0;
  };
  check(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_INC, nullptr, take, &names));
  return names;
}

void read_rows(hid_t dataset, const Table& table, Id first, std::size_t count, char* cells) {
  if (count == 0) return;
  const Handle in_file(H5Dget_space(dataset));
  const std::array<hsize_t, 2> start{first, 0};
  const std::array<hsize_t, 2> extent{count, table.width};
  check(H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, extent.data(), nullptr));
  const Handle in_memory(H5Screate_simple(H5Sget_simple_extent_ndims(in_file), extent.data(), nullptr));
  check(H5Dread(dataset, hdf5::type_of(table.type), in_memory, in_file, H5P_DEFAULT, cells));
}

// The signature is at the start of the file, or after a user block of 512 bytes times a power of two.
bool is_hdf5(const std::string& path) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  std::ifstream file(path);
  std::string word(4, ' ');
  for (std::streamoff at = 0; file.seekg(at).read(word.data(), 4); at = std::max<std::streamoff>(2 * at, 512)) {
    if (word == "\x89HDF") return true;
  }
  return false;
}

// Changes when the file is replaced.
auto version_of(const std::string& path) {
  struct stat about {};
  stat(path.c_str(), &about);
  return std::tuple(about.st_ino, about.st_mtim.tv_sec, about.st_mtim.tv_nsec);
}

class Reader {
 public:
  Reader(const std::string& path, const Communicator& ranks) : ranks_(ranks), snapshot_{.source = path} {}

  void read() {
    const std::string& path = snapshot_.source;
    file_size_ = std::filesystem::file_size(path);
    try {
      const Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, hdf5::file_access()));
      check_format(file);
      read_group(Handle(H5Gopen2(file, "/", H5P_DEFAULT)), "", 0);
    } catch (const Error& error) {
      if (error.kind() == Error::Kind::invalid) throw;
      throw invalid("{}: the checkpoint is damaged: {}", path, error.what());
    }
  }

  Snapshot verified() && {
    std::uint64_t outline = Snapshot{.values = snapshot_.values}.digest({});
    for (const auto& entry : expected_) outline = mix(outline + entry.second);
    if (ranks_.any(outline != ranks_.broadcast_value(outline))) {
      throw invalid("{}: the ranks see different files by this name", snapshot_.source);
    }
    ranks_.sum(found_);
    for (std::size_t k = 0; k < found_.size(); ++k) {
      if (found_[k] != expected_[k].second) throw snapshot_.damage(expected_[k].first, "fails its checksum");
    }
    return std::move(snapshot_);
  }

 private:
  void check_format(hid_t file) const {
    if (check(H5Aexists(file, "format")) == 0 ||
        read_attribute(file, "format") != Snapshot::Value(std::string(kCheckpointFormat))) {
      throw invalid("{}: it is an HDF5 file, but not a triweight checkpoint", snapshot_.source);
    }
    const Snapshot::Value value = read_attribute(file, "format_version");
    const auto* const version = std::get_if<std::uint64_t>(&value);
    if (version == nullptr || *version == 0) throw failure("it has no format version");
    if (*version > kCheckpointVersion) {
      throw invalid("{}: it has format version {}, and this release reads up to {}; use a newer triweight",
                    snapshot_.source, *version, kCheckpointVersion);
    }
  }

  void read_group(const Handle& group, const std::string& prefix, int depth) {
    for (const std::string& name : attribute_names(group))
      snapshot_.values[prefix + name] = read_attribute(group, name.c_str());
    H5G_info_t contents{};
    check(H5Gget_info(group, &contents));
    for (hsize_t k = 0; k < contents.nlinks; ++k) {
      const std::string name = name_from([&](char* out, std::size_t size) {
        return H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, k, out, size, H5P_DEFAULT);
      });
      // Only hard links are followed, because any other kind could lead to another file.
      H5L_info_t link{};
      check(H5Lget_info(group, name.c_str(), &link, H5P_DEFAULT));
      if (link.type != H5L_TYPE_HARD || depth > kDeepestGroup || ++objects_ > kMostObjects) {
        throw failure("its groups are not as triweight writes them");
      }
      const Handle object(H5Oopen(group, name.c_str(), H5P_DEFAULT));
      if (H5Iget_type(object) == H5I_GROUP) {
        read_group(object, prefix + name + "/", depth + 1);
      } else {
        read_dataset(object, prefix + name);
      }
    }
  }

  Table read_shape(const Handle& dataset, const std::string& name) const {
    const Handle creation(H5Dget_create_plist(dataset));
    const Handle space(H5Dget_space(dataset));
    const int axes = H5Sget_simple_extent_ndims(space);
    if (H5Pget_layout(creation) != H5D_CONTIGUOUS || H5Pget_external_count(creation) != 0 || axes < 1 || axes > 2) {
      throw snapshot_.damage(name, "is not a plain table");
    }
    std::array<hsize_t, 2> extent{0, 1};
    check(H5Sget_simple_extent_dims(space, extent.data(), nullptr));
    const Handle type(H5Dget_type(dataset));
    const auto integers = H5Tget_size(type) == 1 ? Table::Type::byte : Table::Type::integer;
    Table table{.type = H5Tget_class(type) == H5T_FLOAT ? Table::Type::real : integers,
                .width = extent[1],
                .is_whole = read_attribute(dataset, "whole") != Snapshot::Value(std::uint64_t{0}),
                .total_rows = extent[0]};
    if (extent[1] == 0 || extent[1] > file_size_ || extent[0] > file_size_ / table.row_bytes()) {
      throw snapshot_.damage(name, "is larger than the file");
    }
    return table;
  }

  void read_dataset(const Handle& dataset, const std::string& name) {
    Table table = read_shape(dataset, name);
    const Id total = table.total_rows.value_or(0);
    const auto [first, count] =
        table.is_whole ? std::pair<Id, Id>{0, ranks_.is_root() ? total : 0} : Owners::even_range(total, ranks_);
    // A whole table goes to the root, and more ranks do not make its share smaller.
    bytes_held_ += static_cast<double>(count * table.row_bytes());
    require_memory(Communicator(), bytes_held_, snapshot_.source + ": the checkpoint");
    std::string cells(count * table.row_bytes(), '\0');
    read_rows(dataset, table, first, count, cells.data());
    found_.push_back(checksum(table.type, cells, first * table.width));
    table.hold(std::move(cells));
    const Snapshot::Value stored = read_attribute(dataset, "checksum");
    if (!std::holds_alternative<std::uint64_t>(stored)) throw snapshot_.damage(name, "has no checksum");
    expected_.emplace_back(name, std::get<std::uint64_t>(stored));
    snapshot_.tables[name] = std::move(table);
  }

  const Communicator& ranks_;
  Snapshot snapshot_;
  std::uint64_t file_size_ = 0;
  double bytes_held_ = 0;
  std::size_t objects_ = 0;
  std::vector<std::pair<std::string, std::uint64_t>> expected_;
  std::vector<std::uint64_t> found_;
};

}  // namespace

bool looks_like_checkpoint(const std::string& path) { return is_hdf5(path) || path.ends_with(".h5"); }

void require_readable_checkpoint(const std::string& path, const Communicator& ranks) {
  ranks.together([&] {
    if (access(path.c_str(), R_OK) != 0) throw invalid("{}: cannot open: {}", path, std::strerror(errno));
    if (!is_hdf5(path)) throw invalid("{}: it is not a checkpoint, as it is not an HDF5 file", path);
  });
}

Snapshot read_checkpoint(const std::string& path, const Communicator& ranks) {
  require_readable_checkpoint(path, ranks);
  std::error_code unknown;
  const std::uintmax_t bytes = std::filesystem::file_size(path, unknown);
  require_memory(ranks, ranks.max(unknown ? 0 : static_cast<double>(bytes)), path + ": the checkpoint");

  // A file that is replaced while it is being read can look damaged, and must not be called so.
  constexpr int kMostTries = 20;
  const hdf5::Quiet quiet;
  for (int tries = 0; tries < kMostTries; ++tries) {
    const auto version = version_of(path);
    try {
      Reader reader(path, ranks);
      ranks.together([&] { reader.read(); });
      return std::move(reader).verified();
    } catch (const Error& /*refusal*/) {
      if (!ranks.any(version_of(path) != version)) throw;
    }
  }
  throw failure("{}: a run replaces it faster than it can be read; read a copy of it", path);
}

}  // namespace triweight
