// The root lays the file out with HDF5 and reserves its space. Then all ranks write their rows straight to their
// places, and the root adds the checksums and renames the file. Neither MPI-IO nor a parallel HDF5 is involved: they
// fail on long or odd paths, and can leave ranks waiting when the disk is full.
#include "engine/store/hdf5/write_tables.hpp"

#include <fcntl.h>

#include <filesystem>
#include <optional>

#include "engine/store/files/names.hpp"
#include "engine/store/files/partial_file.hpp"
#include "engine/store/hdf5/hdf5.hpp"
#include "partition/mpi/parcel.hpp"

namespace triweight::hdf5 {
namespace {

namespace fs = std::filesystem;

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

// Returns where in the file each dataset's rows begin.
std::vector<std::uint64_t> lay_out(const PartialFile& partial, const Snapshot& snapshot,
                                   const std::vector<Dataset>& datasets, bool with_checksums) {
  // HDF5 copes badly with running out of room, so make sure of it beforehand.
  std::uint64_t bytes = 1024 * (8 + snapshot.values.size() + datasets.size());
  for (const Dataset& dataset : datasets) bytes += dataset.total_rows * dataset.table->row_bytes();
  partial.descriptor().reserve(bytes);

  const Handle file_creation(H5Pcreate(H5P_FILE_CREATE));
  check(H5Pset_obj_track_times(file_creation, false));
  Handle file(H5Fcreate(partial.path().c_str(), H5F_ACC_TRUNC, file_creation, file_access()));
  for (const auto& [name, value] : snapshot.values) {
    make_groups(file, name);
    put_attribute(file, name, value);
  }
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
  check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  check(H5Pset_obj_track_times(creation, false));
  std::vector<std::uint64_t> offsets;
  for (const Dataset& dataset : datasets) {
    make_groups(file, dataset.name);
    const std::array<hsize_t, 2> extent{dataset.total_rows, dataset.table->width};
    const Handle space(H5Screate_simple(extent[1] == 1 ? 1 : 2, extent.data(), nullptr));
    Handle handle(H5Dcreate2(file, dataset.name.c_str(), type_of(dataset.table->type), space, H5P_DEFAULT, creation,
                             H5P_DEFAULT));
    offsets.push_back(H5Dget_offset(handle));
    if (dataset.total_rows > 0 && offsets.back() == HADDR_UNDEF) throw failure("HDF5 gave no place to a table");
    handle.close();
    if (!with_checksums) continue;
    put_attribute(file, dataset.name + "/checksum", std::uint64_t{0});
    put_attribute(file, dataset.name + "/whole", std::uint64_t{dataset.table->is_whole});
  }
  file.close();
  partial.descriptor().reserve(fs::file_size(partial.path()));
  return offsets;
}

// The path of the root's partial file on each rank, where the folder may be mounted elsewhere. Collective.
fs::path locate(const std::optional<PartialFile>& partial, const fs::path& target, const Communicator& ranks) {
  std::string name = partial ? partial->path().filename().string() : "";
  ranks.broadcast(name);
  fs::path path = target.parent_path() / name;
  ranks.together([&] {
    if (std::error_code ignored; !fs::exists(path, ignored)) {
      throw failure("rank {} on {} does not see the folder that rank 0 sees; use a shared file system", ranks.rank(),
                    host_name());
    }
  });
  return path;
}

// Writes this rank's rows, and returns its part of each dataset's checksum.
std::vector<std::uint64_t> fill_in(const fs::path& path, const std::vector<Dataset>& datasets,
                                   const std::vector<std::uint64_t>& offsets, const Communicator& ranks) {
  const Descriptor file(path, O_WRONLY);
  std::vector<std::uint64_t> checksums(datasets.size());
  for (std::size_t k = 0; k < datasets.size(); ++k) {
    const Dataset& dataset = datasets[k];
    if (dataset.table == nullptr) continue;
    const Table& table = *dataset.table;
    if (ranks.size() > 1)
      file.lock_range(offsets[k] + dataset.first_row * table.row_bytes(), table.rows * table.row_bytes());
    table.in_pieces([&](std::size_t first, std::span<const char> piece) {
      const Id row = dataset.first_row + first;
      checksums[k] += checksum(table.type, piece, row * table.width);
      file.write_at(offsets[k] + row * table.row_bytes(), {piece.data(), piece.size()});
      file.start_flushing();
    });
  }
  if (!ranks.is_root()) file.sync();  // the root has more to write first
  return checksums;
}

void seal(const std::string& path, const std::vector<Dataset>& datasets, const std::vector<std::uint64_t>& checksums) {
  Handle file(H5Fopen(path.c_str(), H5F_ACC_RDWR, file_access()));
  for (std::size_t k = 0; k < datasets.size(); ++k) {
    const Handle dataset(H5Dopen2(file, datasets[k].name.c_str(), H5P_DEFAULT));
    check(H5Awrite(Handle(H5Aopen(dataset, "checksum", H5P_DEFAULT)), H5T_NATIVE_UINT64, &checksums[k]));
  }
  file.close();
}

void require_regular_file(const std::string& path) {
  std::error_code ignored;
  if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored)) throw failure("it is not a regular file");
}

}  // namespace

void require_writable(const std::string& path, const Communicator& ranks, const std::function<void()>& first) {
  const fs::path target = resolved(path);
  std::optional<PartialFile> probe;
  ranks.together([&] {
    if (!ranks.is_root()) return;
    require_regular_file(path);
    if (first) first();
    probe.emplace(target);
  });
  locate(probe, target, ranks);
}

std::uint64_t write_tables(const std::string& path, const Snapshot& snapshot, const Communicator& ranks,
                           bool with_checksums, const std::function<void()>& before_commit) {
  const Quiet quiet;
  const fs::path target = resolved(path);
  const std::vector<Dataset> datasets = list_datasets(snapshot, ranks);
  std::optional<PartialFile> partial;
  std::vector<std::uint64_t> offsets;
  ranks.together([&] {
    if (!ranks.is_root()) return;
    require_regular_file(path);
    offsets = lay_out(partial.emplace(target), snapshot, datasets, with_checksums);
  });
  ranks.broadcast(offsets);
  const fs::path own_path = locate(partial, target, ranks);
  std::vector<std::uint64_t> checksums;
  ranks.together([&] { checksums = fill_in(own_path, datasets, offsets, ranks); });
  ranks.sum(checksums);
  std::uint64_t size = 0;
  ranks.together([&] {
    if (!partial) return;
    if (with_checksums) seal(own_path, datasets, checksums);
    size = fs::file_size(own_path);
    if (before_commit) before_commit();
    partial->commit();
  });
  return ranks.broadcast_value(size);
}

}  // namespace triweight::hdf5
