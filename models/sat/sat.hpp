// An indicator for each variable of a formula, and a factor for each clause.
#pragma once

#include "models/job/instance.hpp"

namespace triweight::sat {

EntrySource entries(const std::string& path);  // reads a DIMACS .cnf file

extern const Model kModel;
extern const Model kCompetitionModel;  // the same, with the SAT competition's output

}  // namespace triweight::sat
