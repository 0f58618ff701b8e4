// A thin layer over HDF5's C interface: handles close themselves, and failures throw.
#pragma once

#include <hdf5.h>

#include <string>
#include <utility>

#include "engine/base/snapshot.hpp"

namespace triweight::hdf5 {

// Silences HDF5's own stack dumps while it lives.
class Quiet {
 public:
  Quiet() {
    H5dont_atexit();  // HDF5's exit handler crashes on a file that could not be closed
    H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  Quiet(const Quiet&) = delete;
  Quiet& operator=(const Quiet&) = delete;
  ~Quiet() { H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_); }

 private:
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
};

// Throws the innermost cause of a failed call.
template <class Status>
Status check(Status status) {
  if (status >= 0) return status;
  std::string cause = "HDF5 failed";
  const auto take_first = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, take_first, &cause);
  throw failure("{}", cause.substr(0, cause.find_first_of(":,\n")));
}

class Handle {
 public:
  explicit Handle(hid_t id) : id_(check(id)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Handle& operator=(Handle&&) = delete;
  ~Handle() {
    if (id_ != H5I_INVALID_HID) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  void close() { check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

 private:
  hid_t id_;
};

// The 1.10 file format checksums its own metadata. Locks are off, as many cluster file systems have none.
inline Handle file_access() {
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110));
#if H5_VERS_MAJOR != 1 || H5_VERS_MINOR != 12 || H5_VERS_RELEASE != 0  // that release lacks the call
  check(H5Pset_file_locking(access, false, true));
#endif
  return access;
}

inline hid_t type_of(Table::Type type) {
  if (type == Table::Type::real) return H5T_NATIVE_DOUBLE;
  return type == Table::Type::integer ? H5T_NATIVE_UINT64 : H5T_NATIVE_UINT8;
}

}  // namespace triweight::hdf5
