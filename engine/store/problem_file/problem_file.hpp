// Reading and writing problem files, without exposing Protobuf's headers. In memory, a problem is passed around in its
// binary encoding.
#pragma once

#include <map>
#include <string>

#include "engine/plugin/catalogue.hpp"
#include "engine/problem/factor_graph.hpp"
#include "engine/problem/options.hpp"

namespace triweight {

enum class Encoding { text, json, binary };

// These decide by the file name's extension. The first two are for the encodings of Protobuf.
bool is_problem_file(const std::string& path);
Encoding encoding_of(const std::string& path);
bool has_hdf5_name(std::string_view path);

// Reads a file, or text or JSON from standard input for "-", and checks all of it. Errors give the line or the field.
std::string read_problem_file(const std::string& path, const Catalogue& catalogue);

// Builds the graph, and takes rho, step and tolerance from the problem where `options` leaves them unset. Random starts
// are drawn with the seed in `options`.
FactorGraph decode_problem(const std::string& binary, const std::string& source, const Catalogue& catalogue,
                           RunOptions& options);

// Returns the content of a problem file on the root, and an empty string elsewhere. Collective.
std::string encode_problem(const FactorGraph& problem, const RunOptions& options, Encoding encoding,
                           const Communicator& ranks);

// A problem from an HDF5 file, of whose long arrays each rank holds an even range. All methods are collective.
struct SpreadProblem {
  static SpreadProblem read(const std::string& path, const Communicator& ranks);

  // In a checkpoint.
  void save(Snapshot& job, const Communicator& ranks) const;
  static SpreadProblem load(const Snapshot& stored, const Communicator& ranks);

  // As decode_problem, and this is what checks the arrays. The second gives every rank all of them.
  FactorGraph decode(const Catalogue& catalogue, RunOptions& options, const Communicator& ranks) const;
  FactorGraph decode_whole(const Catalogue& catalogue, RunOptions& options, const Communicator& ranks) const;

  std::string source;
  std::string outline;                        // all else, in the binary encoding
  std::map<std::string, SpreadArray> arrays;  // by their paths in the file, such as "factors/0/members"
};

bool is_hdf5_problem(const std::string& path);  // by its content

// Each rank writes its part of a whole problem. Collective.
void write_hdf5_problem(const std::string& path, const FactorGraph& problem, const RunOptions& options,
                        const Communicator& ranks);

}  // namespace triweight
