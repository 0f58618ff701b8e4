// The targets of tools/fuzz. TRIWEIGHT_FUZZ names one. Any input may be refused, and none may do worse.
#include <fuzzer/FuzzedDataProvider.h>
#include <sys/mman.h>
#include <unistd.h>

#include <bit>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <map>
#include <set>

#include "engine/store/checkpoint/file.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "factors/catalogue.hpp"
#include "models/coloring/coloring.hpp"
#include "models/job/attempt.hpp"
#include "models/job/job.hpp"
#include "models/magic/magic.hpp"
#include "models/nonogram/nonogram.hpp"
#include "models/packing/input/sieve_file.hpp"
#include "models/packing/picture/draw.hpp"
#include "models/packing/request.hpp"
#include "models/packing/verify.hpp"
#include "models/registry.hpp"
#include "models/sat/sat.hpp"
#include "models/sudoku/sudoku.hpp"
#include "partition/base/text.hpp"

namespace triweight {
namespace {

constexpr Id kMostNodesToSolve = 3000;
const Communicator kAlone;

// The readers take names, and some go by their endings.
std::string as_file(std::string_view content, std::string_view ending = "") {
  static const int descriptor = memfd_create("input", 0);
  if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, content.data(), content.size(), 0) < 0) std::abort();
  std::string path = fmt::format("/proc/self/fd/{}", descriptor);
  if (ending.empty()) return path;
  std::string link = fmt::format("input-{}{}", getpid(), ending);
  if (!std::filesystem::is_symlink(link)) std::filesystem::create_symlink(path, link);
  return link;
}

void run_briefly(Instance& instance, RunOptions options, std::optional<Snapshot> saved) {
  if (instance.impossibility()) return;
  if (RunOptions scratch = options; instance.compile(scratch).node_count() > kMostNodesToSolve) return;
  const bool is_resumed = saved.has_value();
  const Record record = attempt(instance, options, kAlone, std::move(saved));
  if (is_resumed && record.status == Status::failed) throw failure("{}", record.message);
  if (!record.has_answer()) return;
  instance.answer("");
  instance.svg();
}

// What a reader accepts, its model must.
void read_all(const Model& model, const EntrySource& source, std::size_t longest_to_solve) {
  while (const std::optional<Entry> entry = source()) {
    if (!entry->error.empty() || entry->text.size() > longest_to_solve) continue;
    try {
      run_briefly(*model.instantiate(*entry, kAlone), {.method = Method::twa, .max_iterations = 2}, std::nullopt);
    } catch (const Error& error) {
      if (std::string_view(error.what()).find("damaged") != std::string_view::npos) std::abort();
    }
  }
}

// The first byte picks the options.
void grids(unsigned mode, std::string_view text) {
  const std::string path = as_file(text);
  if (mode % 8 == 7) return read_all(magic::kModel, magic::entries(path, false), 100);
  sudoku::ReadOptions options{.has_pencil_marks = mode % 8 == 6, .is_latin = mode % 8 == 5};
  if (mode % 8 == 4) options.symbols = sudoku::parse_symbols(text.substr(0, text.find('\n')));
  options.has_candidates = mode % 8 == 2;
  options.has_diagonals = mode % 8 == 1;
  if (mode % 8 == 3) options.box = {2, 3};
  read_all(sudoku::kModel, sudoku::entries(path, options), 100);
}

// A count may rightly ask for more memory than a fuzzer has.
bool asks_for_much(std::string_view text) {
  std::size_t digits = 0;
  return std::ranges::any_of(text, [&](char letter) {
    return (digits = letter >= '0' && letter <= '9' ? digits + 1 : letter == 0 ? digits : 0) > 4;
  });
}

void shapes(unsigned mode, std::string_view text) {
  if (mode % 3 == 2) {
    packing::read_sieves(as_file(text));
    return;
  }
  const auto container = packing::Container::parse((mode % 3 == 0 ? "mesh:" : "polygon:") + as_file(text), {});
  packing::Balls found = packing::make_balls(3, container, kAlone);
  found.scale_to_density(0.3);
  packing::scatter(found, 1);
  packing::draw(found, kAlone);
}

void balls(unsigned mode, std::string_view text) {
  packing::BallRequest request{.container = mode % 8 == 7 ? "ball:2" : "box", .is_periodic = mode % 8 == 6};
  if (mode % 8 == 3) request.container.reset();  // the file's own cell
  if (mode % 8 == 5) request.container = text.substr(0, text.find('\n'));
  if (request.container && lower_case(*request.container).find_first_of("mp") == 0) return;  // it would name a file
  if (mode % 8 == 4) {
    if (asks_for_much(text) || text.find_first_of("eE", text.find('\n')) != text.npos) return;
    request.radii = as_file(text);
    packing::task_for(request, kAlone);
    return;
  }
  request.start = as_file(text);
  const packing::Balls found = packing::read_packing(request, kAlone);
  packing::judge(found, kAlone);
  packing::draw(found, kAlone);
}

void dimacs(unsigned mode, std::string_view text) {
  const std::size_t longest = asks_for_much(text) ? 0 : 1000;
  if (mode % 2 == 0) return read_all(sat::kModel, sat::entries(as_file(text)), longest);
  read_all(coloring::kModel, coloring::entries(as_file(text), 3), longest);
}

void nonograms(unsigned mode, std::string_view text) {
  read_all(nonogram::kModel, nonogram::entries(as_file(text, std::array{".non", ".nin", ".mk"}.at(mode % 3))), 200);
}

void problems(unsigned mode, std::string_view text) {
  const std::string binary =
      read_problem_file(as_file(text, std::array{".txtpb", ".json", ".binpb"}.at(mode % 3)), catalogue());
  RunOptions options{.method = std::array{Method::automatic, Method::admm, Method::dr}.at(mode / 3 % 3),
                     .max_iterations = 3};
  const FactorGraph problem = decode_problem(binary, "input", catalogue(), options);
  if (problem.node_count() <= 200) run_engine(problem, options, kAlone);
}

void damage(Snapshot& snapshot, FuzzedDataProvider& edits) {
  const auto some = [&](auto& map) {
    return std::next(map.begin(), edits.ConsumeIntegralInRange<int>(0, static_cast<int>(map.size()) - 1));
  };
  const int kind = edits.ConsumeIntegralInRange(0, 9);
  if (snapshot.values.empty() || snapshot.tables.empty()) return;
  if (kind == 0) return void(snapshot.values.erase(some(snapshot.values)));
  if (kind == 1) return void(snapshot.tables.erase(some(snapshot.tables)));
  if (kind < 6) {
    Snapshot::Value& value = some(snapshot.values)->second;
    if (auto* const text = std::get_if<std::string>(&value)) *text = edits.ConsumeRandomLengthString(12);
    if (auto* const real = std::get_if<double>(&value))
      *real = std::bit_cast<double>(edits.ConsumeIntegral<std::uint64_t>());
    if (auto* const whole = std::get_if<std::uint64_t>(&value))
      *whole = edits.ConsumeIntegral<std::uint64_t>() >> edits.ConsumeIntegralInRange(0, 63);
    return;
  }
  Table& table = some(snapshot.tables)->second;
  std::string bytes;
  table.in_pieces(
      [&](std::size_t /*first*/, std::span<const char> piece) { bytes.append(piece.begin(), piece.end()); });
  if (kind == 6) bytes.resize(table.row_bytes() * edits.ConsumeIntegralInRange<std::size_t>(0, table.rows + 1));
  for (int count = 0; count < kind - 6 && !bytes.empty(); ++count)
    bytes[edits.ConsumeIntegralInRange<std::size_t>(0, bytes.size() - 1)] = edits.ConsumeIntegral<char>();
  table.hold(std::move(bytes));
  if (edits.ConsumeBool()) table.total_rows = table.rows;  // otherwise it is as if another rank held the rest
}

struct Sample {
  std::string bytes;
  Snapshot content;
};

const Sample& sample(unsigned mode) {
  static const std::vector<Sample> samples = [] {
    catalogue().load(std::getenv("TRIWEIGHT_SAMPLE_PLUGIN"));
    const std::set<std::filesystem::path> files(std::filesystem::directory_iterator(std::getenv("TRIWEIGHT_SAMPLES")),
                                                {});
    std::vector<Sample> all;
    for (const auto& file : files) {
      if (file.extension() != ".h5") continue;
      std::ifstream stream(file);
      all.push_back({{std::istreambuf_iterator(stream), {}}, read_checkpoint(file, kAlone)});
    }
    return all;
  }();
  return samples[mode % samples.size()];
}

// A run that diverges writes such numbers. Its checkpoint is sound, and resuming it must end in the same overflow.
bool is_about_to_overflow(const Snapshot& snapshot) {
  const auto is_huge = [](double number) { return std::isfinite(number) && std::abs(number) > 1e100; };
  return std::ranges::any_of(snapshot.tables, [&](const auto& entry) {
    const auto& [name, table] = entry;
    return table.type == Table::Type::real && std::ranges::any_of(snapshot.cells<double>(name, table.width), is_huge);
  });
}

// A checkpoint is either usable or refused as bad input, with exit code 2.
void require_use_or_refusal(const std::function<void()>& use, bool may_overflow = false) {
  try {
    use();
  } catch (const Error& error) {
    const auto says = [&](const char* words) { return std::strstr(error.what(), words) != nullptr; };
    const bool has_overflowed =
        says("a belief is no longer a finite number") || says("gave a value that is not finite");
    if (error.kind() == Error::Kind::invalid || (may_overflow && has_overflowed)) return;
    fmt::print(stderr, "not refused as bad input: {}\n", error.what());
    std::abort();
  }
}

// The bytes are edits to a sample's file, as a disk or a copy might make them. What is not refused must be unharmed.
void checkpoint_files(unsigned mode, std::string_view text) {
  std::string bytes = sample(mode).bytes;
  FuzzedDataProvider edits(reinterpret_cast<const std::uint8_t*>(text.data()), text.size());
  for (int count = 0; count < 4 && edits.remaining_bytes() > 0 && !bytes.empty(); ++count) {
    const auto at = edits.ConsumeIntegralInRange<std::size_t>(0, bytes.size() - 1);
    const int kind = edits.ConsumeIntegralInRange(0, 15);
    if (kind == 0) bytes.resize(at);
    const std::string patch = kind == 1 ? std::string(512, '\0') : edits.ConsumeBytesAsString(kind / 2);
    if (at < bytes.size()) bytes.replace(at, patch.size(), patch);
  }
  require_use_or_refusal([&] {
    if (read_checkpoint(as_file(bytes), kAlone).digest(kAlone) != sample(mode).content.digest(kAlone))
      throw failure("damage went unnoticed");
  });
}

// The bytes are edits to a sample's content, made behind the checksums, which would otherwise refuse them all.
void checkpoints(unsigned mode, std::string_view text) {
  Snapshot stored = sample(mode).content;
  FuzzedDataProvider edits(reinterpret_cast<const std::uint8_t*>(text.data()), text.size());
  for (int count = 0; count < 4 && edits.remaining_bytes() > 0; ++count) damage(stored, edits);
  const auto resume = [&] {
    JobSettings settings{.options = {.time_limit = 0.002}, .answer_path = "/dev/null", .tell = [](const auto&) {}};
    adopt_stored_options(stored, settings);
    if (settings.options.groups > 4) return;
    const Model& model = model_of(stored);
    if (!stored.has("results/codes"))
      return run_briefly(*load_instance(model, stored, kAlone), settings.options, stored);
    Job(settings, kAlone).resume(model, stored);
  };
  const auto problem_in = [](const Snapshot& snapshot) { return snapshot.under("problem/texts/").digest(kAlone); };
  const bool is_another_problem = problem_in(stored) != problem_in(sample(mode).content);  // with any numbers in it
  require_use_or_refusal(resume, is_another_problem || is_about_to_overflow(stored));
}

}  // namespace
}  // namespace triweight

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace triweight;
  static const auto target =
      std::map<std::string, void (*)(unsigned, std::string_view)>{{"grids", grids},
                                                                  {"balls", balls},
                                                                  {"shapes", shapes},
                                                                  {"dimacs", dimacs},
                                                                  {"nonograms", nonograms},
                                                                  {"problems", problems},
                                                                  {"checkpoints", checkpoints},
                                                                  {"checkpoint_files", checkpoint_files}}
          .at(std::getenv("TRIWEIGHT_FUZZ"));
  try {
    if (size > 0) target(data[0], {reinterpret_cast<const char*>(data) + 1, size - 1});
  } catch (const Error& /*refusal*/) {
    return 0;
  }
  return 0;
}
