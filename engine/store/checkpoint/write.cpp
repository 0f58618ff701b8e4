// A full disk inside a collective HDF5 call can leave ranks waiting. So the root first lays the file out and reserves
// its space, by itself. Then all ranks fill in their rows, and the root adds the checksums and renames it.
#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <optional>

#include "engine/store/checkpoint/file.hpp"
#include "engine/store/checkpoint/hdf5.hpp"
#include "partition/mpi/parcel.hpp"

namespace triweight {
namespace {

namespace fs = std::filesystem;
using hdf5::check;
using hdf5::Handle;

class Descriptor {
 public:
  Descriptor(const std::string& path, int flags) : number_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {
    if (number_ < 0) throw failure("{}", std::strerror(errno));
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(number_); }

  // Not every file system can reserve space, and those that cannot are left to fail later.
  void reserve(std::uint64_t bytes) const {
    if (fallocate(number_, 0, 0, static_cast<off_t>(bytes)) != 0 && errno != EOPNOTSUPP && errno != ENOSYS) {
      throw failure("{}", std::strerror(errno));
    }
  }

  void sync() const {
    if (fsync(number_) != 0 && errno != EINVAL) throw failure("{}", std::strerror(errno));
  }

  // Has the disk start on what has been written so far, while the rest is still being prepared.
  void start_flushing() const { sync_file_range(number_, 0, 0, SYNC_FILE_RANGE_WRITE); }

 private:
  int number_;
};

struct Dataset {
  std::string name;
  const Table* table;  // null on a rank that has no part in it
  Id first_row = 0;
  Id total_rows = 0;
};

// Only the root knows of whole tables.
std::vector<Dataset> list_datasets(const Snapshot& snapshot, const Communicator& ranks) {
  std::vector<char> names;
  for (const auto& entry : snapshot.tables) put_text(names, entry.first);
  ranks.broadcast(names);
  std::vector<Dataset> datasets;
  for (std::span<const char> rest(names); !rest.empty();) {
    Dataset& dataset = datasets.emplace_back(Dataset{take_text(rest), nullptr});
    const auto entry = snapshot.tables.find(dataset.name);
    if (entry != snapshot.tables.end() && (ranks.is_root() || !entry->second.is_whole)) dataset.table = &entry->second;
    std::tie(dataset.first_row, dataset.total_rows) =
        locate_rows(dataset.table == nullptr ? 0 : dataset.table->rows, ranks);
  }
  return datasets;
}

void make_groups(hid_t file, const std::string& name) {
  const Handle creation(H5Pcreate(H5P_GROUP_CREATE));
  check(H5Pset_obj_track_times(creation, false));
  for (std::size_t slash = name.find('/'); slash != std::string::npos; slash = name.find('/', slash + 1)) {
    const std::string group = name.substr(0, slash);
    if (check(H5Lexists(file, group.c_str(), H5P_DEFAULT)) > 0) continue;
    Handle(H5Gcreate2(file, group.c_str(), H5P_DEFAULT, creation, H5P_DEFAULT)).close();
  }
}

void put_attribute(hid_t file, const std::string& name, const Snapshot::Value& value) {
  const auto* const text = std::get_if<std::string>(&value);
  const auto* const real = std::get_if<double>(&value);
  const Handle type(H5Tcopy(text != nullptr ? H5T_C_S1 : real != nullptr ? H5T_NATIVE_DOUBLE : H5T_NATIVE_UINT64));
  if (text != nullptr) check(H5Tset_size(type, text->size() + 1));
  const fs::path path = fs::path("/") / name;
  const Handle scalar(H5Screate(H5S_SCALAR));
  const Handle attribute(H5Acreate_by_name(file, path.parent_path().c_str(), path.filename().c_str(), type, scalar,
                                           H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  const void* const number = real != nullptr ? static_cast<const void*>(real) : std::get_if<std::uint64_t>(&value);
  check(H5Awrite(attribute, type, text != nullptr ? text->c_str() : number));
}

void lay_out(const std::string& path, const Snapshot& snapshot, const std::vector<Dataset>& datasets) {
  // HDF5 copes badly with running out of room, so make sure of it beforehand.
  std::uint64_t bytes = 1024 * (8 + snapshot.values.size() + datasets.size());
  for (const Dataset& dataset : datasets) bytes += dataset.total_rows * dataset.table->row_bytes();
  Descriptor(path, O_WRONLY | O_CREAT | O_TRUNC).reserve(bytes);

  const Handle file_creation(H5Pcreate(H5P_FILE_CREATE));
  check(H5Pset_obj_track_times(file_creation, false));
  Handle file(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, file_creation, hdf5::file_access()));
  put_attribute(file, "format", std::string(kCheckpointFormat));
  put_attribute(file, "format_version", format_version_for(snapshot));
  for (const auto& [name, value] : snapshot.values) {
    make_groups(file, name);
    put_attribute(file, name, value);
  }
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
  check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  check(H5Pset_obj_track_times(creation, false));
  for (const Dataset& dataset : datasets) {
    make_groups(file, dataset.name);
    const std::array<hsize_t, 2> extent{dataset.total_rows, dataset.table->width};
    const Handle space(H5Screate_simple(extent[1] == 1 ? 1 : 2, extent.data(), nullptr));
    Handle(H5Dcreate2(file, dataset.name.c_str(), hdf5::type_of(dataset.table->type), space, H5P_DEFAULT, creation,
                      H5P_DEFAULT))
        .close();
    put_attribute(file, dataset.name + "/checksum", std::uint64_t{0});
    put_attribute(file, dataset.name + "/whole", std::uint64_t{dataset.table->is_whole});
  }
  file.close();
  Descriptor(path, O_WRONLY).reserve(fs::file_size(path));
}

// Returns the datasets' checksums.
std::vector<std::uint64_t> fill_in(const std::string& path, const std::vector<Dataset>& datasets,
                                   const Communicator& ranks) {
  std::optional<Descriptor> descriptor;
  ranks.together([&] { descriptor.emplace(path, O_WRONLY); });  // every rank can see it
  std::optional<Handle> file;
  ranks.together([&] {
    const Handle access = hdf5::file_access();
    if (ranks.size() > 1) check(H5Pset_fapl_mpio(access, ranks.handle(), MPI_INFO_NULL));
    file.emplace(H5Fopen(path.c_str(), H5F_ACC_RDWR, access));
  });
  std::vector<std::uint64_t> checksums(datasets.size());
  ranks.together([&] {
    for (std::size_t k = 0; k < datasets.size(); ++k) {
      const Dataset& dataset = datasets[k];
      if (dataset.table == nullptr) continue;
      const Table& table = *dataset.table;
      const Handle handle(H5Dopen2(*file, dataset.name.c_str(), H5P_DEFAULT));
      table.in_pieces([&](std::size_t first, std::span<const char> piece) {
        const Id row = dataset.first_row + first;
        checksums[k] += checksum(table.type, piece, row * table.width);
        hdf5::transfer_rows(H5Dwrite, handle, table, row, piece.size() / table.row_bytes(), piece.data());
        descriptor->start_flushing();
      });
    }
  });
  ranks.together([&] {
    file->close();
    if (!ranks.is_root()) descriptor->sync();  // the root has more to write first
  });
  ranks.sum(checksums);
  return checksums;
}

void seal(const std::string& path, const std::vector<Dataset>& datasets, const std::vector<std::uint64_t>& checksums) {
  Handle file(H5Fopen(path.c_str(), H5F_ACC_RDWR, hdf5::file_access()));
  for (std::size_t k = 0; k < datasets.size(); ++k) {
    const Handle dataset(H5Dopen2(file, datasets[k].name.c_str(), H5P_DEFAULT));
    check(H5Awrite(Handle(H5Aopen(dataset, "checksum", H5P_DEFAULT)), H5T_NATIVE_UINT64, &checksums[k]));
  }
  file.close();
  Descriptor(path, O_WRONLY).sync();
}

// A link keeps pointing at the checkpoint.
std::string resolved(const std::string& path) {
  std::error_code error;
  const fs::path target = fs::weakly_canonical(fs::absolute(path), error);
  return error ? path : target.string();
}

// One fixed name, so that kills cannot pile files up.
std::string partial_path(const std::string& path) { return resolved(path) + ".partial"; }

// Runs collective work on the partial file, which is gone afterwards either way.
void with_partial_file(const std::string& path, const Communicator& ranks, const std::function<void()>& work) {
  std::optional<std::string> cause;
  try {
    work();
  } catch (const Error& error) {
    cause = error.what();
  }
  if (ranks.is_root()) unlink(partial_path(path).c_str());
  if (cause) throw failure("{}: cannot write the checkpoint: {}", path, *cause);
}

}  // namespace

std::uint64_t format_version_for(const Snapshot& snapshot) {
  const auto is_of_format_4 = [](const auto& table) {
    return table.first.find("state/primal_dual/") != std::string::npos ||
           table.first.find("state/factor_states/") != std::string::npos;
  };
  return std::ranges::any_of(snapshot.tables, is_of_format_4) ? 4 : snapshot.has("state/objective") ? 3 : 2;
}

void require_writable_checkpoint(const std::string& path, const Communicator& ranks) {
  with_partial_file(path, ranks, [&] {
    ranks.together([&] {
      if (!ranks.is_root()) return;
      std::error_code ignored;
      if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored)) throw failure("it is not a regular file");
      const Descriptor probe(partial_path(path), O_WRONLY | O_CREAT);
    });
  });
}

std::uint64_t write_checkpoint(const std::string& path, const Snapshot& snapshot, const Communicator& ranks) {
  const hdf5::Quiet quiet;
  const std::string partial = partial_path(path);
  std::uint64_t size = 0;
  with_partial_file(path, ranks, [&] {
    const std::vector<Dataset> datasets = list_datasets(snapshot, ranks);
    ranks.together([&] {
      if (ranks.is_root()) lay_out(partial, snapshot, datasets);
    });
    const std::vector<std::uint64_t> checksums = fill_in(partial, datasets, ranks);
    ranks.together([&] {
      if (!ranks.is_root()) return;
      seal(partial, datasets, checksums);
      size = fs::file_size(partial);
      fs::rename(partial, resolved(path));
      Descriptor(fs::path(partial).parent_path(), O_RDONLY | O_DIRECTORY).sync();
    });
  });
  return ranks.broadcast_value(size);
}

}  // namespace triweight
