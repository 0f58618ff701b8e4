#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <tuple>

#include "engine/base/memory.hpp"
#include "engine/base/random.hpp"
#include "engine/store/checkpoint/file.hpp"
#include "engine/store/hdf5/reading.hpp"
#include "engine/store/hdf5/stored_value.hpp"
#include "partition/base/quote.hpp"
#include "partition/cut/owners.hpp"

namespace triweight {
namespace {

using hdf5::check;
using hdf5::Handle;

// These limits keep a damaged file from causing endless recursion or huge allocations.
constexpr int kDeepestGroup = 8;
constexpr std::size_t kMostObjects = 1 << 20;
constexpr std::size_t kLongestText = 1 << 20;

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

// The state is used once, as the solver starts. So a large table of it stays in the file, or resuming would double the
// memory.
bool stays_in_file(const std::string& name, const Table& table) {
  constexpr std::size_t kMostBytesToHold = 1 << 20;
  return !table.is_whole && table.rows * table.row_bytes() > kMostBytesToHold &&
         (name.starts_with("state/") || name.starts_with("best/"));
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
    if (const std::string format = hdf5::format_of(file); format != kCheckpointFormat) {
      if (format.starts_with("triweight "))
        throw invalid("{}: it is a {}, and not a checkpoint", snapshot_.source, printable(format));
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
    for (const std::string& name : hdf5::attribute_names(group))
      snapshot_.values[prefix + name] = read_attribute(group, name.c_str());
    for (const std::string& name : hdf5::link_names(group)) {
      if (!hdf5::is_hard_link(group, name) || depth > kDeepestGroup || ++objects_ > kMostObjects) {
        throw failure("its groups are not as triweight writes them");
      }
      Handle object(H5Oopen(group, name.c_str(), H5P_DEFAULT));
      if (H5Iget_type(object) == H5I_GROUP) {
        read_group(object, prefix + name + "/", depth + 1);
      } else {
        read_dataset(std::make_shared<const Handle>(std::move(object)), prefix + name);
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

  void read_dataset(const std::shared_ptr<const Handle>& dataset, const std::string& name) {
    Table table = read_shape(*dataset, name);
    const Id total = table.total_rows.value_or(0);
    Id first = 0;
    std::tie(first, table.rows) =
        table.is_whole ? std::pair<Id, Id>{0, ranks_.is_root() ? total : 0} : Owners::even_range(total, ranks_);
    table.fill = [dataset, first, type = hdf5::type_of(table.type),
                  unreadable = snapshot_.damage(name, "is unreadable")](std::size_t row, std::size_t count, void* out) {
      const hdf5::Quiet quiet;
      try {
        hdf5::read_rows(*dataset, first + row, count, type, out);
      } catch (const Error& error) {
        throw invalid("{}: {}", unreadable.what(), error.what());
      }
    };
    if (!stays_in_file(name, table)) {
      // A whole table goes to the root, and more ranks do not make its share smaller.
      bytes_held_ += static_cast<double>(table.rows * table.row_bytes());
      require_memory(Communicator(), bytes_held_, snapshot_.source + ": the checkpoint");
      std::string cells(table.rows * table.row_bytes(), '\0');
      table.fill(0, table.rows, cells.data());
      table.hold(std::move(cells));
    }
    std::uint64_t& sum = found_.emplace_back();
    table.in_pieces([&](std::size_t row, std::span<const char> piece) {
      sum += checksum(table.type, piece, (first + row) * table.width);
    });
    const Snapshot::Value stored = read_attribute(*dataset, "checksum");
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

bool looks_like_checkpoint(const std::string& path) { return hdf5::has_signature(path) || path.ends_with(".h5"); }

void require_readable_checkpoint(const std::string& path, const Communicator& ranks) {
  ranks.together([&] {
    if (access(path.c_str(), R_OK) != 0) throw invalid("{}: cannot open: {}", path, std::strerror(errno));
    if (!hdf5::has_signature(path)) throw invalid("{}: it is not a checkpoint, as it is not an HDF5 file", path);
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
