#include <google/protobuf/io/tokenizer.h>
#include <google/protobuf/stubs/common.h>
#include <google/protobuf/util/json_util.h>

#if GOOGLE_PROTOBUF_VERSION >= 4022000
#include <absl/log/globals.h>
#endif

#include <filesystem>

#include "engine/store/problem_file/builder.hpp"
#include "engine/store/problem_file/json_text.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "partition/base/text.hpp"
#include "partition/base/text_source.hpp"

namespace triweight {
namespace {

namespace protobuf = google::protobuf;

constexpr std::size_t kLargestFile = INT32_MAX;

std::string read_all(const std::string& path, bool is_binary) {
  TextSource source(path, is_binary);
  std::error_code error;
  bool is_too_large = path != "-" && std::filesystem::file_size(path, error) > kLargestFile && !error;
  std::string content;
  while (!is_too_large && source.append_to(content)) is_too_large = content.size() > kLargestFile;
  if (is_too_large)
    throw invalid(
        "{}: it is over 2 GiB, the limit of a Protobuf message; state the problem in HDF5, or through the library",
        source.name());
  if (content.empty()) throw invalid("{}: it is empty", source.name());
  return is_binary ? content : as_plain_utf8(content);
}

// Protobuf's errors name the schema's messages by their package.
std::string parser_message(std::string text) {
  constexpr std::string_view kCompiled = "triweight.internal.v1";
  for (std::size_t at = 0; (at = text.find(kCompiled, at)) != std::string::npos;)
    text.replace(at, kCompiled.size(), "triweight.v1");
  return printable(text.substr(0, kLongestParserMessage));
}

// Protobuf 22 renamed the function that collects an error, and moved its log to Abseil.
#if GOOGLE_PROTOBUF_VERSION < 4022000
using Quiet = protobuf::LogSilencer;
#else
struct Quiet {
  Quiet() { absl::SetMinLogLevel(absl::LogSeverityAtLeast::kFatal); }
  ~Quiet() { absl::SetMinLogLevel(callers_level); }

  absl::LogSeverityAtLeast callers_level = absl::MinLogLevel();
};
#endif

struct FirstError : protobuf::io::ErrorCollector {
#if GOOGLE_PROTOBUF_VERSION < 4022000
  void AddError(int line, int column, const std::string& message) override { take(line, column, message); }
#else
  void RecordError(int line, int column, absl::string_view message) override {
    take(line, column, std::string(message));
  }
#endif

  void take(int line, int column, const std::string& message) {
    if (text.empty()) text = fmt::format("{}:{}: {}", line + 1, column + 1, parser_message(message));
  }

  std::string text;
};

// If parsing fails only on unknown fields and the file has a newer version, this returns normally, so that the caller
// reports the version instead of a field.
void parse_text(const std::string& content, const std::string& name, v1::Problem& message,
                protobuf::TextFormat::ParseInfoTree& lines) {
  FirstError error;
  protobuf::TextFormat::Parser parser;
  parser.RecordErrorsTo(&error);
  parser.SetRecursionLimit(kDeepestNesting);
  parser.WriteLocationsTo(&lines);
  if (parser.ParseFromString(content, &message)) return;
  parser.AllowUnknownField(true);
  if (!parser.ParseFromString(content, &message) || message.version() <= kProblemVersion)
    throw invalid("{}:{}", name, error.text);
}

void parse_json(std::string content, const std::string& name, v1::Problem& message) {
  content = as_strict_json(std::move(content), name);
  const auto status = protobuf::util::JsonStringToMessage(content, &message);
  if (status.ok()) return;
  protobuf::util::JsonParseOptions lenient;
  lenient.ignore_unknown_fields = true;
  if (protobuf::util::JsonStringToMessage(content, &message, lenient).ok() && message.version() > kProblemVersion)
    return;
  throw invalid("{}: {}", name, parser_message(std::string(status.message())));
}

std::optional<Encoding> encoding_by_name(std::string_view path) {
  if (path == "-" || has_extension(path, ".txtpb")) return Encoding::text;
  if (has_extension(path, ".json")) return Encoding::json;
  return has_extension(path, ".binpb") ? std::optional(Encoding::binary) : std::nullopt;
}

}  // namespace

void parse_binary(const std::string& content, const std::string& name, v1::Problem& message) {
  const Quiet quiet;
  if (!message.ParseFromString(content))
    throw invalid("{}: it is cut short, damaged, or not a binary problem file", name);
}

bool has_hdf5_name(std::string_view path) { return has_extension(path, ".h5") || has_extension(path, ".hdf5"); }

bool is_problem_file(const std::string& path) { return encoding_by_name(unpacked_name(path)).has_value(); }

Encoding encoding_of(const std::string& path) {
  if (const std::optional<Encoding> encoding = encoding_by_name(path)) return *encoding;
  throw invalid("{}: the name of a problem file ends in .txtpb, .json, .binpb or .h5", path);
}

std::string read_problem_file(const std::string& path, const Catalogue& catalogue) {
  const Quiet quiet;
  Encoding encoding = encoding_of(is_problem_file(path) ? std::string(unpacked_name(path)) : path);
  ProblemSource source{path == "-" ? "standard input" : path};
  std::string content = read_all(path, encoding == Encoding::binary);
  for (std::size_t k = 0; encoding != Encoding::binary && k < content.size(); ++k) {
    if (content[k] == '\r' && content[k + 1] != '\n') content[k] = '\n';  // a lone CR would not end a comment
  }
  if (path == "-" && content[std::min(content.find_first_not_of(" \t\r\n"), content.size())] == '{')
    encoding = Encoding::json;

  const auto message = std::make_shared<v1::Problem>();
  protobuf::TextFormat::ParseInfoTree lines;
  if (encoding == Encoding::text) {
    parse_text(content, source.name, *message, lines);
    source.lines = &lines;
  } else if (encoding == Encoding::json) {
    parse_json(std::move(content), source.name, *message);
  } else {
    parse_binary(content, source.name, *message);
  }
  RunOptions options;
  build_graph(message, source, catalogue, options);
  if (message->variables().empty()) throw invalid("{}: it has no variables", source.name);
  if (message->ByteSizeLong() > kLargestFile)
    throw invalid("{}: in binary it is over 2 GiB, the limit of a Protobuf message", source.name);
  return message->SerializeAsString();
}

FactorGraph decode_problem(const std::string& binary, const std::string& source, const Catalogue& catalogue,
                           RunOptions& options) {
  const auto message = std::make_shared<v1::Problem>();
  parse_binary(binary, source, *message);
  return build_graph(message, {source}, catalogue, options);
}

}  // namespace triweight
