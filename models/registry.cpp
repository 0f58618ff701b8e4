#include "models/registry.hpp"

#include "models/coloring/coloring.hpp"
#include "models/magic/magic.hpp"
#include "models/nonogram/nonogram.hpp"
#include "models/packing/packing.hpp"
#include "models/problem/problem.hpp"
#include "models/queens/queens.hpp"
#include "models/sat/sat.hpp"
#include "models/sudoku/sudoku.hpp"
#include "partition/text.hpp"

namespace triweight {

const Model& model_of(const Snapshot& stored) {
  const auto name = stored.value<std::string>("job/model");
  for (const Model* model : {&sudoku::kModel, &packing::kModel, &problem::kModel, &magic::kModel, &nonogram::kModel,
                             &queens::kModel, &coloring::kModel, &sat::kModel}) {
    if (model->name == name) return *model;
  }
  if (name == "library")
    throw invalid("{}: it was written through the library, so only that program can resume it", stored.source);
  throw invalid("{}: it is for the model {}, which this release does not have", stored.source, quote(name));
}

}  // namespace triweight
