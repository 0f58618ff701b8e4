// Problem files, with Protobuf kept out of sight. In memory a problem travels as its binary encoding.
#pragma once

#include <string>

#include "engine/plugin/catalogue.hpp"
#include "engine/problem/factor_graph.hpp"
#include "engine/problem/options.hpp"

namespace triweight {

enum class Encoding { text, json, binary };

// Both go by the name's ending.
bool is_problem_file(const std::string& path);
Encoding encoding_of(const std::string& path);

// Reads a file, or text or JSON from standard input for "-", and checks all of it. Errors give the line or the field.
std::string read_problem_file(const std::string& path, const Catalogue& catalogue);

// Also sets those of rho, step and tolerance that the options leave open. The seed draws random starts.
FactorGraph decode_problem(const std::string& binary, const std::string& source, const Catalogue& catalogue,
                           RunOptions& options);

// The content of a file, on the root. Collective.
std::string encode_problem(const FactorGraph& problem, const RunOptions& options, Encoding encoding,
                           const Communicator& ranks);

}  // namespace triweight
