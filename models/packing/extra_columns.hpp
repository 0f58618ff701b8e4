// The columns of a user's file that packing only passes on, such as names and types.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/base/snapshot.hpp"
#include "partition/cut/owners.hpp"

namespace triweight::packing {

// Each rank holds the cells of its own balls.
class ExtraColumns {
 public:
  // Gathers them on the root, from files whose columns may differ.
  class Builder {
   public:
    // Returns the columns' numbers. Those of `fillers` are dropped if they hold what triweight itself would write.
    std::vector<std::size_t> add_columns(const std::vector<std::string>& names, bool are_fillers);

    void set(Id ball, const std::vector<std::size_t>& columns, const std::vector<std::string>& cells);

    ExtraColumns share_out(const Owners& owners, Id count, const Communicator& ranks) const;  // collective

   private:
    struct Column {
      std::string name;
      bool is_filler;
      std::vector<std::string> cells;  // up to the last that is not the default
    };

    std::vector<Column> columns_;
  };

  const std::vector<std::string>& names() const { return names_; }
  std::vector<std::string_view> of(Index ball) const;

  // Under "input/", so that they do not decide whether two jobs are the same. The tables refer to this object.
  void save(Snapshot& job) const;
  static ExtraColumns load(const Snapshot& stored, Id count);

 private:
  std::vector<std::string> names_;
  std::size_t width_ = 0;
  std::string cells_;  // `width_` bytes for each ball, with a zero byte after each cell
};

// What a format that demands the column gets for a ball that has no such cell.
std::string filler_for(std::string_view name, Id ball);

}  // namespace triweight::packing
