#include "models/packing/ball_files.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

#include "models/packing/input/ball_reader.hpp"

namespace triweight::packing {
namespace {

constexpr std::size_t kRowsPerChunk = 1 << 14;

// Sums run in file order on one rank, so they do not depend on the rank count.
struct Totals {
  Id count = 0;
  std::size_t dimension = 0;
  bool has_radii = false;
  double least_radius = std::numeric_limits<double>::infinity();
  double greatest_radius = 0;
  double volume = 0;
};

// Yields the balls of --start, with their radii replaced if --radii is given, and then the added balls.
class RowSource {
 public:
  explicit RowSource(const BallRequest& request) : request_(request) {
    using enum BallReader::Wanted;
    const FileHints hints{request.dimension, request.columns, request.frame};
    if (request.start) start_.emplace(*request.start, balls, hints, extras);
    if (request.radii) radii_.emplace(*request.radii, radii, start_ ? FileHints() : hints, extras);
    if (request.add_radii) added_.emplace(*request.add_radii, radii, FileHints(), extras);
    if (start_ && request.dimension.value_or(start_->dimension()) != start_->dimension()) {
      throw invalid("{}: it has {} dimensions, and --dimensions is {}", start_->name(), start_->dimension(),
                    *request.dimension);
    }
    totals.dimension = start_ ? start_->dimension() : request.dimension.value_or(0);
    totals.has_radii = radii_ || start_->has_radii();
    if (added_ && !totals.has_radii)
      throw invalid("{}: there is no column r, so other radii cannot be added", start_->name());
    if (start_ && !request.container) cell = start_->cell().value_or(cell);
    if (cell.container.starts_with("mesh") || cell.container.starts_with("polygon"))
      throw invalid("{}: its container came from a file; name that with --container", start_->name());
  }

  // Returns up to kRowsPerChunk rows, each a centre followed by a radius.
  std::vector<double> read_chunk(const Container& container) {
    totals.dimension = container.dimension();
    std::vector<double> rows;
    for (std::size_t k = 0; k < kRowsPerChunk && (next_given(container) || next_added(container)); ++k) {
      row_.centre.resize(totals.dimension, NAN);
      rows.insert(rows.end(), row_.centre.begin(), row_.centre.end());
      rows.push_back(row_.radius);
      ++totals.count;
      totals.least_radius = std::min(totals.least_radius, row_.radius);
      totals.greatest_radius = std::max(totals.greatest_radius, row_.radius);
      totals.volume += ball_volume(totals.dimension, row_.radius);
    }
    if (totals.count == 0) throw invalid("{}: it holds no balls", radii_->name());
    return rows;
  }

  Totals totals;
  Cell cell;  // the start's, if it has one and the user has named no container
  std::vector<Id> pinned;
  ExtraColumns::Builder extras;

 private:
  struct File : BallReader {
    File(const std::string& path, Wanted wanted, const FileHints& hints, ExtraColumns::Builder& extras)
        : BallReader(path, wanted, hints), columns(extras.add_columns(extra_names(), has_filler_columns())) {}

    std::vector<std::size_t> columns;
  };

  bool read(std::optional<File>& file, const Container& container, BallRow& row) {
    if (!file || !file->next(container, row)) return false;
    extras.set(totals.count, file->columns, row.extras);
    return true;
  }

  bool next_given(const Container& container) {
    const bool has_ball = read(start_, container, row_);
    const bool has_radius = read(radii_, container, size_);
    if (start_ && radii_ && has_ball != has_radius)
      throw invalid("{} and {} hold different numbers of balls; to add balls, use --add-radii", start_->name(),
                    radii_->name());
    if (has_radius) row_.radius = size_.radius;
    if (has_ball && (request_.pin || row_.is_pinned)) pinned.push_back(totals.count);
    return has_ball || has_radius;
  }

  bool next_added(const Container& container) {
    row_.centre.clear();
    if (copies_ < request_.add) {
      if (totals.least_radius != totals.greatest_radius && !request_.radius)
        throw invalid("--add copies the start's one radius, and its radii differ; use --add-radii");
      ++copies_;
      return true;
    }
    if (!read(added_, container, size_)) return false;
    row_.radius = size_.radius;
    return true;
  }

  const BallRequest& request_;
  std::optional<File> start_;
  std::optional<File> radii_;
  std::optional<File> added_;
  BallRow row_;
  BallRow size_;
  Id copies_ = 0;
};

// Owners are known only once all the balls are counted. Until then chunk k is held by rank k modulo the rank count, and
// this sends its balls on to their owners.
void hand_to_owners(std::vector<std::vector<double>> waiting, Balls& balls, const Communicator& ranks) {
  const std::size_t width = balls.dimension + 1;
  waiting.resize((balls.count - 1) / kRowsPerChunk / ranks.size() + 1);
  for (Id turn = 0; turn < waiting.size(); ++turn) {
    Parcels<double> numbered;
    const std::vector<double> rows = std::move(waiting[turn]);
    for (std::size_t row = 0; row < rows.size() / width; ++row) {
      const Id ball = (turn * ranks.size() + ranks.rank()) * kRowsPerChunk + row;
      std::vector<double>& parcel = numbered[balls.owners.owner(ball)];
      parcel.push_back(static_cast<double>(ball));
      std::copy_n(&rows[row * width], width, std::back_inserter(parcel));
    }
    for (const auto& [from, parcel] : ranks.deliver(std::move(numbered))) {
      for (std::size_t at = 0; at < parcel.size(); at += 1 + width) {
        const Index i = balls.owners.position(static_cast<Id>(parcel[at]));
        std::copy_n(&parcel[at + 1], balls.dimension, balls.centre(i).begin());
        balls.radii[i] = parcel[at + width];
      }
    }
  }
}

}  // namespace

// The options come before a file's cell.
Container container_for(const BallRequest& request, std::optional<std::size_t> dimension, const Communicator& ranks,
                        const Cell& cell) {
  const std::string axes = request.is_periodic ? kAllAxes : request.periodic_axes.value_or(cell.periodic_axes);
  Container container = Container::parse(request.container.value_or(cell.container.empty() ? "box" : cell.container),
                                         dimension, axes, ranks);
  container.gap = request.gap;
  container.wall_gap = request.wall_gap;
  return container;
}

std::pair<Balls, bool> read_files(const BallRequest& request, const Communicator& ranks) {
  std::optional<RowSource> source;
  ranks.together([&] {
    if (ranks.is_root()) source.emplace(request);
  });
  Totals totals = ranks.broadcast_value(source ? source->totals : Totals());
  Cell cell = source ? source->cell : Cell();
  ranks.broadcast(cell.container);
  ranks.broadcast(cell.periodic_axes);
  const auto dimension = totals.dimension > 0 ? std::optional(totals.dimension) : std::nullopt;
  Container container;
  try {
    container = container_for(request, dimension, ranks, cell);
  } catch (const Error& error) {
    if (cell.container.empty()) throw;
    throw invalid("{}: its cell will not do: {}", *request.start, error.what());
  }
  std::vector<std::vector<double>> waiting;
  for (int holder = 0; totals.count % kRowsPerChunk == 0; holder = (holder + 1) % ranks.size()) {
    Parcels<double> chunk;
    const Id before = totals.count;
    ranks.together([&] {
      if (!ranks.is_root()) return;
      chunk[holder] = source->read_chunk(container);
      totals = source->totals;
    });
    totals = ranks.broadcast_value(totals);
    if (totals.count == before) break;
    require_room(std::max(totals.count, request.add), totals.dimension, ranks);
    for (auto& entry : ranks.deliver(std::move(chunk))) waiting.push_back(std::move(entry.second));
  }
  if (request.count.value_or(totals.count) != totals.count) {
    throw invalid("{}: it holds {} balls, and --count is {}", request.start ? *request.start : *request.radii,
                  totals.count, *request.count);
  }
  Balls balls = make_balls(totals.count, std::move(container), ranks);
  balls.least_radius = totals.least_radius;
  balls.greatest_radius = totals.greatest_radius;
  balls.density = totals.volume / balls.container.volume();
  if (source) balls.pinned = std::move(source->pinned);
  ranks.broadcast(balls.pinned);
  hand_to_owners(std::move(waiting), balls, ranks);
  balls.extras =
      (source ? std::move(source->extras) : ExtraColumns::Builder()).share_out(balls.owners, balls.count, ranks);
  return {std::move(balls), totals.has_radii};
}

}  // namespace triweight::packing
