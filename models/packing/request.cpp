#include "models/packing/request.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

#include "models/packing/ball_reader.hpp"
#include "models/packing/verify.hpp"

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
    if (request.start) start_.emplace(*request.start, balls, request.dimension);
    if (request.radii) radii_.emplace(*request.radii, radii, std::nullopt);
    if (request.add_radii) added_.emplace(*request.add_radii, radii, std::nullopt);
    if (start_ && request.dimension.value_or(start_->dimension()) != start_->dimension()) {
      throw invalid("{}: it has {} dimensions, and --dimensions is {}", start_->name(), start_->dimension(),
                    *request.dimension);
    }
    container_ =
        Container::parse(request.container, start_ ? start_->dimension() : request.dimension, request.is_periodic);
    totals.dimension = container_.dimension();
    totals.has_radii = radii_ || start_->has_radii();
    if (added_ && !totals.has_radii)
      throw invalid("{}: there is no column r, so other radii cannot be added", start_->name());
  }

  // Returns up to kRowsPerChunk rows, each a centre followed by a radius.
  std::vector<double> read_chunk() {
    std::vector<double> rows;
    for (std::size_t k = 0; k < kRowsPerChunk && (next_given() || next_added()); ++k) {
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
  std::vector<Id> pinned;

 private:
  bool next_given() {
    const bool has_ball = start_ && start_->next(container_, row_);
    const bool has_radius = radii_ && radii_->next(container_, size_);
    if (start_ && radii_ && has_ball != has_radius)
      throw invalid("{} and {} hold different numbers of balls; to add balls, use --add-radii", start_->name(),
                    radii_->name());
    if (has_radius) row_.radius = size_.radius;
    if (has_ball && (request_.pin || row_.is_pinned)) pinned.push_back(totals.count);
    return has_ball || has_radius;
  }

  bool next_added() {
    row_.centre.clear();
    if (copies_ < request_.add) {
      if (totals.least_radius != totals.greatest_radius && !request_.radius)
        throw invalid("--add copies the start's one radius, and its radii differ; use --add-radii");
      ++copies_;
      return true;
    }
    if (!added_ || !added_->next(container_, size_)) return false;
    row_.radius = size_.radius;
    return true;
  }

  const BallRequest& request_;
  Container container_;
  std::optional<BallReader> start_;
  std::optional<BallReader> radii_;
  std::optional<BallReader> added_;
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

// Returns the balls, and whether the files gave their radii.
std::pair<Balls, bool> read_files(const BallRequest& request, const Communicator& ranks) {
  std::optional<RowSource> source;
  std::vector<std::vector<double>> waiting;
  Totals totals;
  for (int holder = 0; totals.count % kRowsPerChunk == 0; holder = (holder + 1) % ranks.size()) {
    Parcels<double> chunk;
    const Id before = totals.count;
    ranks.together([&] {
      if (!ranks.is_root()) return;
      chunk[holder] = (source ? *source : source.emplace(request)).read_chunk();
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
  Balls balls =
      make_balls(totals.count, Container::parse(request.container, totals.dimension, request.is_periodic), ranks);
  balls.least_radius = totals.least_radius;
  balls.greatest_radius = totals.greatest_radius;
  balls.density = totals.volume / balls.container.volume();
  if (source) balls.pinned = std::move(source->pinned);
  ranks.broadcast(balls.pinned);
  hand_to_owners(std::move(waiting), balls, ranks);
  return {std::move(balls), totals.has_radii};
}

void require_consistent(const BallRequest& request) {
  const auto exclude = [](bool one, bool other, std::string_view names) {
    if (one && other) throw invalid("give {}, not both", names);
  };
  exclude(bool{request.radius}, bool{request.density}, "--radius or --density");
  exclude(bool{request.radius}, request.radii || request.add_radii, "--radius or a file of radii");
  exclude(request.largest, request.radius || request.density, "--largest or a size");
  exclude(request.start == "-", request.radii == "-" || request.add_radii == "-",
          "standard input for the start or for the radii");
  if (!request.start && (request.add > 0 || request.add_radii || request.pin))
    throw invalid("--add, --add-radii and --pin need --start");
  if (!request.start && !request.radii && !request.count) throw invalid("pack needs --count, --radii or --start");
}

void set_sizes(const BallRequest& request, Balls& balls) {
  if (request.radius) balls.set_radius(*request.radius);
  if (request.density) balls.scale_to_density(*request.density);
}

}  // namespace

Balls balls_for(const BallRequest& request, const Communicator& ranks) {
  require_consistent(request);
  auto [balls, has_radii] =
      request.start || request.radii
          ? read_files(request, ranks)
          : std::pair(make_balls(*request.count,
                                 Container::parse(request.container, request.dimension, request.is_periodic), ranks),
                      true);
  if (!has_radii && !request.radius && !request.density && !request.largest)
    throw invalid("{}: there is no column r; add one, or give --radius, --density or --largest", *request.start);
  if (request.largest && !balls.pinned.empty()) throw invalid("--largest scales every ball, so none can be pinned");
  set_sizes(request, balls);
  return std::move(balls);
}

Balls read_packing(const BallRequest& request, const Communicator& ranks) {
  require_consistent(request);
  auto [balls, has_radii] = read_files(request, ranks);
  set_sizes(request, balls);
  if (has_radii || request.radius) return std::move(balls);
  const double radius = allowed_scale(balls, ranks);
  if (radius == 0)
    throw invalid("{}: two centres coincide or one is outside, so no radius fits; give --radius", *request.start);
  balls.set_radius(radius);
  return std::move(balls);
}

}  // namespace triweight::packing
