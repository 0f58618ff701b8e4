#include "models/output/hdf5_files.hpp"

#include "engine/store/hdf5/write_tables.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "models/output/rank_order.hpp"

namespace triweight {

void write_problem_file(const std::string& path, const FactorGraph& problem, const RunOptions& options,
                        const Communicator& ranks) {
  if (has_hdf5_name(path)) return write_hdf5_problem(path, problem, options, ranks);
  write_file(path, encode_problem(problem, options, encoding_of(path), ranks), ranks);
}

void require_place_for_hdf5_answer(const std::string& path, const Communicator& ranks) {
  hdf5::naming_the_file(path, "the answer", [&] { hdf5::require_writable(path, ranks); });
}

void write_hdf5_answer(const std::string& path, Snapshot tables, bool is_solved, const Communicator& ranks) {
  tables.values["format"] = "triweight answer";
  tables.values["version"] = std::uint64_t{1};
  tables.values["status"] = is_solved ? "solved" : "unsolved";
  hdf5::naming_the_file(path, "the answer", [&] { hdf5::write_tables(path, tables, ranks); });
}

}  // namespace triweight
