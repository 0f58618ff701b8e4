// Writes checkpoints of a million circles into the current folder, beside plain synced writes of as many bytes.
// Usage: [mpirun -n P] triweight_checkpoint_benchmark
#include <filesystem>

#include "engine/base/memory.hpp"
#include "engine/store/checkpoint/file.hpp"
#include "models/output/output_file.hpp"
#include "models/packing/packing.hpp"
#include "partition/mpi/mpi_runtime.hpp"

namespace triweight {
namespace {

const std::string kPath = "benchmark.h5";

double plain_write_seconds(std::uint64_t bytes) {
  const std::string data(1 << 20, 'x');
  const Stopwatch clock;
  OutputFile file(kPath);
  for (std::uint64_t done = 0; done < bytes; done += data.size()) file.write(data);
  file.commit();
  return clock.seconds();
}

void run(const Communicator& ranks) {
  packing::Balls balls = packing::make_balls(1'000'000, {}, ranks);
  balls.scale_to_density(0.8);
  packing::scatter(balls, 1);
  const auto instance = packing::instance(std::move(balls), ranks);
  RunOptions options{.max_iterations = 41, .snapshot_at_end = false};
  const FactorGraph problem = instance->compile(options);
  std::uint64_t iteration = 0;
  double memory_before = 0;
  Stopwatch clock;
  options.poll = [&] {
    if (++iteration == 20) memory_before = peak_memory_bytes();
    clock = {};
    return iteration >= 20 && iteration % 5 == 0 ? Request::snapshot : Request::none;
  };
  options.on_snapshot = [&](Snapshot snapshot, std::optional<Stop> /*stop*/) {
    instance->save(snapshot);
    const std::uint64_t bytes = write_checkpoint(kPath, snapshot, ranks);
    const double seconds = clock.seconds();
    const double growth = ranks.max(peak_memory_bytes() / memory_before - 1);
    ranks.together([&] {
      if (!ranks.is_root()) return;
      fmt::print("{} MB in {:.2f} s: {:.2f} times a plain write; peak memory up {:.0f}%\n", bytes / 1'000'000, seconds,
                 seconds / plain_write_seconds(bytes), 100 * growth);
      std::filesystem::remove(kPath);
    });
  };
  run_engine(problem, options, ranks);
}

}  // namespace
}  // namespace triweight

int main() {
  const triweight::MpiRuntime mpi;
  triweight::run(mpi.world());
}
