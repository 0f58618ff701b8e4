// Which optional libraries this build has. CMake defines the macros as 0 or 1.
#pragma once

#include <array>
#include <string_view>

namespace triweight {

struct Extra {
  bool is_present;
  std::string_view if_absent;  // a sentence for the user
};

inline constexpr Extra kCadical{TRIWEIGHT_HAS_CADICAL != 0,
                                "this build lacks CaDiCaL, so it searches as with --no-sat"};
inline constexpr Extra kScotch{TRIWEIGHT_HAS_SCOTCH != 0,
                               "this build lacks Scotch, so ranks exchange more on irregular graphs"};
inline constexpr Extra kPtScotch{TRIWEIGHT_HAS_PTSCOTCH != 0,
                                 "this build lacks PT-Scotch, so one rank must hold all of a graph to cut it"};
inline constexpr Extra kPugixml{TRIWEIGHT_HAS_PUGIXML != 0, "this build lacks pugixml, so it cannot read XML"};
inline constexpr Extra kZlib{TRIWEIGHT_HAS_ZLIB != 0, "this build lacks zlib, so it cannot read gzip"};
inline constexpr Extra kLiblzma{TRIWEIGHT_HAS_LIBLZMA != 0, "this build lacks liblzma, so it cannot read xz"};

inline constexpr std::array kExtras{kCadical, kScotch, kPtScotch, kPugixml, kZlib, kLiblzma};

}  // namespace triweight
