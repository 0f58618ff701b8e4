// The man page and the shell completion, both made from the commands' own descriptions.
#include <map>

#include "engine/problem/options.hpp"
#include "models/output/rank_order.hpp"
#include "partition/base/text.hpp"
#include "tools/cli/command.hpp"

namespace triweight::cli {
namespace {

std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char letter : text) escaped += letter == '-' ? "\\-" : letter == '\\' ? "\\e" : std::string(1, letter);
  return escaped;
}

std::string manual(const std::vector<Command>& commands) {
  std::string page = ".TH TRIWEIGHT 1 \"\" \"triweight " TRIWEIGHT_VERSION R"("
.SH NAME
triweight \- solve factor graphs by three-weight message passing
.SH SYNOPSIS
[\fBmpirun \-n\fR \fIP\fR] \fBtriweight\fR \fICOMMAND\fR [\fIOPTIONS\fR]
.SH COMMANDS
)";
  for (const Command& command : commands) {
    page += fmt::format(".SS {}\n{}.\n", command.name, roff(command.summary));
    for (const Option& option : command.options) {
      page += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", roff(option.names),
                          option.names.starts_with('-') ? option.value : "", roff(option.help));
    }
    page += fmt::format(".PP\n.nf\n{}\n.fi\n", roff(command.examples));
  }
  return page +
         fmt::format(
             ".SH ENVIRONMENT\n.TP\n.B TRIWEIGHT_PLUGIN_PATH\nFolders, between colons, whose plugins are all loaded.\n"
             ".SH EXIT STATUS\n{}\n",
             kExitCodes);
}

std::string completion(const std::vector<Command>& commands) {
  std::map<std::string_view, std::string> words_after;
  for (const Command& command : commands) {
    const std::vector<std::string_view> name = split_words(command.name);
    std::string& words = words_after[name.front()];
    if (name.size() > 1) words += fmt::format(" {}", name.back());
    for (const Option& option : command.options) {
      if (option.names.starts_with('-')) words += fmt::format(" {}", option.names.substr(option.names.rfind(',') + 1));
    }
  }
  std::string names;
  std::string cases;
  for (const auto& [name, words] : words_after) {
    names += fmt::format("{} ", name);
    cases += fmt::format("    {}) words='--help{}' ;;\n", name, words);
  }
  std::string methods;
  for (const auto& entry : kMethodNames) methods += fmt::format("{} ", entry.first);
  return fmt::format(R"script(_triweight() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} words
  case ${{COMP_WORDS[1]}} in
{}  esac
  if ((COMP_CWORD == 1)); then
    words='{}--help --version'
  elif [[ ${{COMP_WORDS[COMP_CWORD - 1]}} == --method ]]; then
    words='{}'
  elif [[ $word != -* && ${{COMP_WORDS[COMP_CWORD - 1]}} != generate ]]; then
    return  # a file name
  fi
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}}
complete -o default -F _triweight triweight
)script",
                     cases, names, methods);
}

}  // namespace

void add_reference_commands(std::vector<Command>& commands) {
  const auto printing = [&commands](auto make) {
    return [&commands, make](const Communicator& ranks) {
      write_file("-", ranks.is_root() ? make(commands) : "", ranks);
      return Status::solved;
    };
  };
  commands.push_back({"manual", "Print the man page", "  triweight manual | man -l -", {}, printing(manual)});
  commands.push_back({"completion",
                      "Print the completion script for bash",
                      "  source <(triweight completion)",
                      {},
                      printing(completion)});
}

}  // namespace triweight::cli
