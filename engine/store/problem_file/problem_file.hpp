// Reading and writing problem files, without exposing Protobuf's headers. In memory, a problem is passed around in its
// binary encoding.
#pragma once

#include <string>

#include "engine/plugin/catalogue.hpp"
#include "engine/problem/factor_graph.hpp"
#include "engine/problem/options.hpp"

namespace triweight {

enum class Encoding { text, json, binary };

// Both functions decide by the file name's extension.
bool is_problem_file(const std::string& path);
Encoding encoding_of(const std::string& path);

// Reads a file, or text or JSON from standard input for "-", and checks all of it. Errors give the line or the field.
std::string read_problem_file(const std::string& path, const Catalogue& catalogue);

// Builds the graph, and takes rho, step and tolerance from the problem where `options` leaves them unset. Random starts
// are drawn with the seed in `options`.
FactorGraph decode_problem(const std::string& binary, const std::string& source, const Catalogue& catalogue,
                           RunOptions& options);

// Returns the content of a problem file on the root, and an empty string elsewhere. Collective.
std::string encode_problem(const FactorGraph& problem, const RunOptions& options, Encoding encoding,
                           const Communicator& ranks);

}  // namespace triweight
