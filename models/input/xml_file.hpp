#pragma once

#if TRIWEIGHT_HAS_PUGIXML
#include <algorithm>
#include <pugixml.hpp>
#include <span>
#include <string>
#include <vector>

#include "models/input/line_reader.hpp"
#include "partition/base/error.hpp"

namespace triweight {

// A parsed XML file that knows the line of each node.
class XmlFile {
 public:
  // `lines` are all of the file's. Throws unless they are well formed.
  XmlFile(const LineReader& file, std::span<const std::string> lines) {
    std::string text;
    for (const std::string& line : lines) line_ends_.push_back(std::ssize((text += line) += '\n'));
    const pugi::xml_parse_result result = document.load_buffer(
        text.data(), text.size(), pugi::parse_default | pugi::parse_trim_pcdata, pugi::encoding_utf8);
    if (!result)
      throw invalid("{}: the XML is not well formed: {}", file.place_of(line_at(result.offset)), result.description());
  }

  std::size_t line_of(pugi::xml_node node) const { return line_at(node.offset_debug()); }

  pugi::xml_document document;

 private:
  std::size_t line_at(std::ptrdiff_t offset) const {
    return std::ranges::upper_bound(line_ends_, offset) - line_ends_.begin() + 1;
  }

  std::vector<std::ptrdiff_t> line_ends_;
};

}  // namespace triweight
#endif
