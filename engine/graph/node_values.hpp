#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/base/snapshot.hpp"
#include "engine/graph/layout.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// A number for each node, kept by the node's owner in the layout's order.
class NodeValues {
 public:
  NodeValues(const Context& context, const Layout& layout, std::vector<double> values)
      : context_(&context), layout_(&layout), values_(std::move(values)) {}

  NodeValues(const Context& context, const Layout& layout) : context_(&context), layout_(&layout) {
    reserve_to_fill(values_, layout.node_count()).resize(layout.node_count());
  }

  const Layout& layout() const { return *layout_; }
  double operator[](Index position) const { return values_[position]; }
  std::span<double> own() { return values_; }
  double of(Id node) const { return values_[layout_->position(node)]; }  // for a node that this rank owns

  // Any rank may set any node. Those of other ranks arrive with the next flush(), which is collective.
  void set(Id node, double value) {
    if (const Index position = layout_->position(node); position != kAbsent) {
      values_[position] = value;
    } else {
      away_[layout_->next_hop(node)].push_back({node, value});
    }
  }
  void flush() { pass_on(&NodeValues::set); }
  void forget_unflushed();

  // Calls list(add), which calls add(node, amount) for nodes of any rank, but for each on one rank only. No value may
  // be waiting for a flush. Collective.
  template <class List>
  void add_all(const List& list) {
    list([&](Id node, double amount) { add(node, amount); });
    pass_on(&NodeValues::add);
  }

  std::vector<Share> shares() const;
  std::vector<double> gather() const;  // all of them, by id, on the root; collective

  // As a table "<group>/<block>/<name>" for each block, with a row for each variable and a column for each axis; or
  // with one column if `by_variable`. The tables refer to this object, or take its values if it is a temporary.
  // Saving and loading are collective.
  void save(Snapshot& snapshot, const std::string& group, const std::string& name, bool by_variable = false) const&;
  void save(Snapshot& snapshot, const std::string& group, const std::string& name, bool by_variable = false) &&;
  static std::string table_name(const std::string& group, const VariableBlock& block, const std::string& name);
  bool is_in(const Snapshot& snapshot, const std::string& group, const std::string& name) const;
  void load(const Snapshot& snapshot, const std::string& group, const std::string& name, bool by_variable = false);

 private:
  struct Entry {
    Id node;
    double value;
  };

  void add(Id node, double amount) {
    const Index position = layout_->position(node);
    position == kAbsent ? set(node, amount) : void(values_[position] += amount);
  }
  void pass_on(void (NodeValues::*take)(Id, double));

  static void save(const std::shared_ptr<const NodeValues>& values, Snapshot& snapshot, const std::string& group,
                   const std::string& name, bool by_variable);
  std::span<const double> of_block(std::size_t block) const;

  const Context* context_;
  const Layout* layout_;
  std::vector<double> values_;
  Parcels<Entry> away_;
};

}  // namespace triweight
