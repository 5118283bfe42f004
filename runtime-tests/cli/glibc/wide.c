#include "cases.h"
#include <iconv.h>
#include <langinfo.h>
#include <wchar.h>
#include <wctype.h>

static const char *const PIECES = "a|b|Z|\x80|\x81|\xa0|\xc3|\xc3\xa9|\xe2\x82\xac|\xe2\x82|\xe0\x80\x80|\xed\xa0\x80|\xf0\x9f\x98\x80|"
                                  "\xf8\x88\x80\x80\x80|\xff\xfe|\xfe\xff|\xd8|\xdc|\x01";

static wchar_t *wide_text(wchar_t *text, int kinds) {
  static const wchar_t pool[] = {'a', 'b', 'Z', 0xe9, 0x20ac, 0x1f600, 0xd800, 0x7fffffff, -5};
  int length = below(6);
  for (int at = 0; at < length; at++) text[at] = pool[below(kinds)];
  text[length] = 0;
  return text;
}

static int sign(int order) { return order > 0 ? 1 : order < 0 ? -1 : 0; }

static void strings(void) {
  wchar_t one[32] = {0}, other[32] = {0}, letter = "abZ"[below(4)];
  int kinds = below(2) ? 2 : 9, most = below(8);
  wide_text(one, kinds), wide_text(other, kinds);
  note(wcslen(one)), note(wcsnlen(one, most)), note(wcsspn(one, other)), note(wcscspn(one, other));
  note(sign(wcscmp(one, other))), note(sign(wcsncmp(one, other, most))), note(sign(wmemcmp(one, other, most)));
  note_place(wcschr(one, letter), one), note_place(wcsrchr(one, letter), one), note_place(wmemchr(one, letter, most), one);
  note_place(wcspbrk(one, other), one), note_place(wcsstr(one, other), one), note(wcscmp(wcsdup(one), one));
  wcscat(one, other), wcsncat(one, other, most), wmemmove(one + 1, one, most), note_bytes(one, sizeof one);
  wmemset(one, letter, most), wmemcpy(one + 9, other, most), wcsncpy(one + 2, other, most), note_bytes(one, sizeof one);
  note_bytes(wcscpy(one, other), sizeof one);
  end_case("wide strings", 0);
}

static void classes(wint_t code) {
  const char *names[] = {"alpha", "space", "punct", "none"};
  note(!iswalnum(code)), note(!iswalpha(code)), note(!iswblank(code)), note(!iswcntrl(code)), note(!iswdigit(code));
  note(!iswgraph(code)), note(!iswlower(code)), note(!iswprint(code)), note(!iswpunct(code)), note(!iswspace(code));
  note(iswupper(code)), note(iswxdigit(code)), note(towlower(code)), note(towupper(code)), note(wcwidth(code));
  note(iswctype(code, wctype(PICK(names)))), note(wctob(code)), note(btowc(below(257) - 1));
  end_case("classes", 0);
}

static void multibyte(const char *locale) {
  char text[64], bytes[64] = "";
  wchar_t wide[32] = {0}, code = 0;
  const char *next = compose(text, PIECES, 4);
  const wchar_t *source = wide;
  mbstate_t state = {0};
  size_t result, most = below(8);
  note(MB_CUR_MAX), note_string(nl_langinfo(CODESET)), note(mblen(text, 1 + most));
  note(mbtowc(0, 0, 0)), note(mbtowc(&code, text, 1 + most)), note(code), note(mbstowcs(0, text, 0));
  end_case(text, locale);
  do {
    size_t size = below(4);
    result = below(2) ? mbrtowc(&code, next, size, &state) : mbrlen(next, size, &state);
    note(result), note(code), next += result == (size_t)-2 ? size : result;
  } while (result && result != (size_t)-1 && (note(!mbsinit(&state)), 1));
  end_case(text, locale);
  next = text, state = (mbstate_t){0};
  note(result = mbsrtowcs(wide, &next, most, &state)), note_bytes(wide, sizeof wide);
  if (result != (size_t)-1) note_place(next, text);
  end_case(text, locale);
  wide_text(wide, below(2) ? 3 : 9), state = (mbstate_t){0};
  note(wcstombs(0, wide, 0)), note(wcsrtombs(bytes, &source, below(12), &state)), note_place(source, wide);
  note_bytes(bytes, sizeof bytes), note(wcrtomb(bytes, *wide, &state)), note(wctomb(bytes + 8, wide[1]));
  note(wcstombs(bytes + 16, wide, most)), note_bytes(bytes, sizeof bytes);
  end_case("to bytes", locale);
}

static void convert(void) {
  const char *names[] = {"UTF-8", "utf8", "UTF-8", "ASCII//", "ISO-8859-1", "CP1252", "UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32",
                         "UTF-32LE", "UTF-32BE"};
  const char *to = PICK(names), *from = PICK(names);
  iconv_t converter = iconv_open(to, from);
  int is_marked = !strcmp(from, "UTF-16") || !strcmp(from, "UTF-32");
  errno = 0;
  if (is_marked) iconv_close(converter), converter = iconv_open(to = names[6 + below(6)], from), errno = 0;
  for (int call = 0; call < 3; call++) {
    char text[64], bytes[256] = "", *in = text, *out = bytes, line[32];
    size_t left = strlen(compose(text, PIECES, 6)), room = is_marked || below(2) ? sizeof bytes : below(10);
    for (size_t at = 0; at < left; at++) text[at] = text[at] == 1 || strstr(from, "32") && below(3) ? 0 : text[at];
    if (below(4) == 0) note(iconv(converter, 0, 0, 0, 0));
    note(iconv(converter, &in, &left, &out, &room)), note_place(in, text), note(left), note(room), note_bytes(bytes, out - bytes);
    end_case(text, strcat(strcat(strcpy(line, from), " to "), to));
  }
  note(iconv_close(converter));
}

int main(void) {
  locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", 0);
  errno = 0;
  for (int item = ABDAY_1; item <= T_FMT_AMPM; item++) note_string(nl_langinfo(item));
  note_string(nl_langinfo(RADIXCHAR)), note_string(nl_langinfo(THOUSEP)), note(iconv_close((iconv_t)-1));
  end_case("items", 0);
  for (int round = 0; round < ROUNDS; round++) {
    strings(), classes(below(2) ? below(128) : below(400) - 1), multibyte("C"), convert(), convert();
    if (round % 2) {
      locale_t copy = duplocale(unicode), old = uselocale(copy);
      multibyte("its own"), classes(below(128));
      note(uselocale(old) == copy), note(old == LC_GLOBAL_LOCALE), freelocale(copy);
    } else {
      note_string(setlocale(round % 4 ? LC_ALL : LC_CTYPE, "C.UTF-8")), note_string(setlocale(LC_TIME, 0)), errno = 0;
      multibyte("C.UTF-8"), note_string(setlocale(LC_ALL, "POSIX"));
    }
  }
}
