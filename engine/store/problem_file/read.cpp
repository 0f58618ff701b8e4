#include <google/protobuf/io/tokenizer.h>
#include <google/protobuf/util/json_util.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "engine/store/problem_file/builder.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "partition/base/text.hpp"
#include "partition/base/text_source.hpp"

namespace triweight {
namespace {

namespace protobuf = google::protobuf;

constexpr std::size_t kLargestFile = INT32_MAX;
constexpr int kDeepestNesting = 16;                 // keeps a malformed file from overflowing the stack
constexpr std::size_t kLongestParserMessage = 200;  // a parser's message may quote any amount of the input

std::string read_all(const std::string& path, bool is_binary) {
  TextSource source(path, is_binary);
  std::error_code error;
  bool is_too_large = path != "-" && std::filesystem::file_size(path, error) > kLargestFile && !error;
  std::string content;
  while (!is_too_large && source.append_to(content)) is_too_large = content.size() > kLargestFile;
  if (is_too_large)
    throw invalid("{}: it is over 2 GiB, the limit of a Protobuf message; state the problem through the library",
                  source.name());
  if (content.empty()) throw invalid("{}: it is empty", source.name());
  return is_binary ? content : as_plain_utf8(content);
}

struct FirstError : protobuf::io::ErrorCollector {
  void AddError(int line, protobuf::io::ColumnNumber column, const std::string& message) override {
    if (text.empty())
      text = fmt::format("{}:{}: {}", line + 1, column + 1, printable(message.substr(0, kLongestParserMessage)));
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

// Python writes Infinity, -Infinity and NaN without the quotes that JSON needs. Returns each such word of `content`.
std::vector<std::string_view> find_bare_words(std::string_view content) {
  constexpr std::string_view kSeparators = " \t\r\n,:[]{}\"";
  std::vector<std::string_view> words;
  bool is_in_string = false;
  for (std::size_t at = 0; at < content.size(); ++at) {
    const char letter = content[at];
    if (letter == '"') is_in_string = !is_in_string;
    if (is_in_string && letter == '\\') ++at;
    if (is_in_string || (letter != 'I' && letter != 'N')) continue;
    const std::size_t begin = content.find_last_of(kSeparators, at) + 1;
    const std::string_view word = content.substr(begin, content.find_first_of(kSeparators, at) - begin);
    if (word == "Infinity" || word == "-Infinity" || word == "NaN") words.push_back(word);
    at = begin + word.size() - 1;
  }
  return words;
}

// `words` are parts of `content`, in order.
template <class Replace>
std::string with_words_replaced(std::string_view content, const std::vector<std::string_view>& words, Replace replace) {
  std::string result;
  const char* rest = content.data();
  for (const std::string_view word : words) {
    result.append(rest, word.data()).append(replace(word));
    rest = word.data() + word.size();
  }
  return result.append(rest, content.data() + content.size());
}

// Checks the syntax with another parser first, because Protobuf's JSON errors give no line number.
void check_json_syntax(const std::string& content, const std::string& name) {
  try {
    const auto keep_nothing = [&](int depth, nlohmann::json::parse_event_t event, const nlohmann::json& /*value*/) {
      if (depth > kDeepestNesting) throw invalid("{}: it nests more than {} deep", name, kDeepestNesting);
      return event != nlohmann::json::parse_event_t::value;
    };
    [[maybe_unused]] const auto skeleton = nlohmann::json::parse(content, keep_nothing);
  } catch (const nlohmann::json::exception& error) {
    const std::string_view text = error.what();
    throw invalid("{}: {}", name, printable(text.substr(text.find("] ") + 2, kLongestParserMessage)));
  }
}

void parse_json(std::string content, const std::string& name, v1::Problem& message) {
  if (const std::vector<std::string_view> words = find_bare_words(content); words.empty()) {
    check_json_syntax(content, name);
  } else {
    // The check sees a number of the same width for each word, so that its errors give the file's own columns.
    const auto as_zero = [](std::string_view word) { return fmt::format("{:<{}}", 0, word.size()); };
    check_json_syntax(with_words_replaced(content, words, as_zero), name);
    content = with_words_replaced(content, words, [](std::string_view word) { return fmt::format("\"{}\"", word); });
  }
  const auto status = protobuf::util::JsonStringToMessage(content, &message);
  if (status.ok()) return;
  protobuf::util::JsonParseOptions lenient;
  lenient.ignore_unknown_fields = true;
  if (protobuf::util::JsonStringToMessage(content, &message, lenient).ok() && message.version() > kProblemVersion)
    return;
  throw invalid("{}: {}", name, printable(status.message().ToString().substr(0, kLongestParserMessage)));
}

void parse_binary(const std::string& content, const std::string& name, v1::Problem& message) {
  const protobuf::LogSilencer quiet;
  if (!message.ParseFromString(content))
    throw invalid("{}: it is cut short, damaged, or not a binary problem file", name);
}

}  // namespace

bool is_problem_file(const std::string& path) {
  return path == "-" || has_extension(path, ".txtpb") || has_extension(path, ".json") || has_extension(path, ".binpb");
}

Encoding encoding_of(const std::string& path) {
  if (!is_problem_file(path)) throw invalid("{}: the name of a problem file ends in .txtpb, .json or .binpb", path);
  return has_extension(path, ".json")    ? Encoding::json
         : has_extension(path, ".binpb") ? Encoding::binary
                                         : Encoding::text;
}

std::string read_problem_file(const std::string& path, const Catalogue& catalogue) {
  const protobuf::LogSilencer quiet;
  Encoding encoding = encoding_of(path);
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
