#include "cases.h"
#include <fnmatch.h>

/* A pattern, and a name whose pieces mostly fit those of the pattern. */
static void names(void) {
  static const char *pieces[][4] = {
    {"*", "", "a.", "b/"}, {"*", ".", "", "Ab"}, {"?", "a", ".", "/"}, {"a", "a", "a", "A"}, {"B", "B", "B", "b"},
    {"/", "/", "/", "/."}, {".", ".", ".", "."}, {"\\*", "*", "*", "\\a"}, {"\\\\", "\\", "\\", "\\\\"}, {"\\.", ".", ".", "\\."},
    {"[a-c]", "b", "c", "B"}, {"[!a]", "b", ".", "/"}, {"[^A-C.]", "d", "b", "."}, {"[]a]", "]", "a", "["}, {"[!]]", "]", "a", "a"},
    {"[a-]", "-", "a", "b"}, {"[--0]", ".", "/", "-"}, {"[c-a]", "c", "a", "b"}, {"[\\]a]", "]", "\\a]", "a"}, {"[Z-a]", "_", "z", "Z"},
    {"[./]", ".", ".", "/"}, {"[a-\xf0]", "\xe9", "\xf1", "z"}, {"[a-c-e]", "-", "d", "e"}, {"[A-\\b]", "b", "]", "C"}, {"[[]", "[", "[", "]"},
  };
  char pattern[64] = "", name[64] = "";
  for (int left = below(5); left > 0; left--) {
    const char **piece = pieces[below(below(2) ? 7 : COUNT(pieces))];
    strcat(pattern, piece[0]), strcat(name, piece[1 + below(3)]);
  }
  int may_be_gap = strchr(pattern, '*') && (strstr(pattern, "?[") || strstr(pattern, "?*"));
  for (int flags = 0; flags < 8; flags++)
    if (!(may_be_gap && flags & FNM_PERIOD || flags & FNM_PATHNAME && strstr(pattern, "\\/")))
      note(fnmatch(pattern, name, flags)), note(fnmatch(pattern, name, flags | FNM_CASEFOLD));
  end_case(pattern, name);
}

int main(void) {
  for (int round = 0; round < 4 * ROUNDS; round++) names();
}
