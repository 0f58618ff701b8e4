#include "engine/iteration/three_weight/mailboxes.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <functional>
#include <numeric>

#include "partition/base/threads.hpp"

namespace triweight {

Mailboxes::Mailboxes(std::size_t count, std::vector<Index> starts, std::vector<Index> boxes)
    : moves_(count + 1), weights_(count + 1), nodes_(starts.size() - 1), lanes_(nodes_.size()) {
  const Index empty = to_index(count);

  // Sorting only within windows keeps each slice's mailboxes near those of the one before.
  constexpr std::size_t kWindow = 1024;
  const auto degree = [&](Index node) -> std::size_t { return starts[node + 1] - starts[node]; };
  std::iota(nodes_.begin(), nodes_.end(), 0);
  for (std::size_t first = 0; first < nodes_.size(); first += kWindow) {
    const auto window = std::span(nodes_).subspan(first, std::min(kWindow, nodes_.size() - first));
    std::ranges::stable_sort(window, std::greater{}, degree);
  }
  for (Index lane = 0; lane < nodes_.size(); ++lane) lanes_[nodes_[lane]] = lane;
  while (nodes_.size() % kSlice != 0) nodes_.push_back(nodes_.back());  // its sum is merely taken again

  for (std::size_t lane = 0; lane < nodes_.size(); lane += kSlice)
    starts_.push_back(starts_.back() + kSlice * degree(nodes_[lane]));
  boxes_.assign(starts_.back(), empty);
  for (std::size_t lane = 0; lane < nodes_.size(); ++lane) {
    for (std::size_t k = 0; k < degree(nodes_[lane]); ++k)
      boxes_[starts_[lane / kSlice] + k * kSlice + lane % kSlice] = boxes[starts[nodes_[lane]] + k];
  }

  starts = std::vector<Index>();  // to make room for the messages
  boxes = std::vector<Index>();
  std::fill_n(moves_.data(), count + 1, 0);
  std::fill_n(weights_.data(), count, 1);
  weights_[empty] = 0;
}

bool Mailboxes::set_weights(std::size_t first_box, std::span<const double> weights) {
  float* const held = &weights_[first_box];
  std::uint32_t changes = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const auto weight = static_cast<float>(weights[i]);
    changes |= std::bit_cast<std::uint32_t>(weight) ^ std::bit_cast<std::uint32_t>(held[i]);
    held[i] = weight;
  }
  return changes != 0;
}

void Mailboxes::forget() {
  moves_.forget();
  weights_.forget();
}

// A sum that begins at +0 is never -0, so the padding changes no bit of it.
template <class T>
void Mailboxes::sum_by_node(const T* values, double* totals) const {
  constexpr std::size_t kSumsPerEdgeUpdate = 2;
  const auto sum_slice = [&](std::size_t slice) {
    std::array<double, kSlice> sums{};
    for (std::size_t at = starts_[slice]; at < starts_[slice + 1]; at += kSlice) {
      for (std::size_t lane = 0; lane < kSlice; ++lane) sums[lane] += values[boxes_[at + lane]];
    }
    for (std::size_t lane = 0; lane < kSlice; ++lane) totals[nodes_[slice * kSlice + lane]] = sums[lane];
  };
  parallel_for(starts_.size() - 1, sum_slice, boxes_.size() / starts_.size() / kSumsPerEdgeUpdate + 1);
}

void Mailboxes::sum_moves(double* totals) const { sum_by_node(moves_.data(), totals); }
void Mailboxes::sum_weights(double* totals) const { sum_by_node(weights_.data(), totals); }

std::pair<double, double> Mailboxes::certain_range(Index node) const {
  const std::size_t slice = lanes_[node] / kSlice;
  double least = kCertain;
  double greatest = -kCertain;
  for (std::size_t at = starts_[slice] + lanes_[node] % kSlice; at < starts_[slice + 1]; at += kSlice) {
    if (weights_[boxes_[at]] != kCertain) continue;
    least = std::min(least, moves_[boxes_[at]]);
    greatest = std::max(greatest, moves_[boxes_[at]]);
  }
  return {least, greatest};
}

}  // namespace triweight
