#include "cases.h"

static void characters(void) {
  int (*functions[])(int) = {isalnum, isalpha, isblank, iscntrl, isdigit, isgraph, islower, isprint,
                             ispunct, isspace, isupper, isxdigit, tolower, toupper};
  for (int which = 0; which < COUNT(functions); which++) {
    for (int code = -128; code < 256; code++) note(functions[which](code));
    end_case("a function of ctype.h", 0);
  }
  extern const unsigned short **__ctype_b_loc(void);
  extern const int **__ctype_tolower_loc(void), **__ctype_toupper_loc(void);
  for (int code = -128; code < 256; code++) {
    note(isascii(code)), note(toascii(code));
    note((*__ctype_b_loc())[code]), note((*__ctype_tolower_loc())[code]), note((*__ctype_toupper_loc())[code]);
  }
  end_case("the tables", 0);
  char room[64];
  for (int code = 0; code <= 40; code++) note_string(strerror_r(code, room, sizeof room));
  for (int code = -2; code <= 40; code++) note_string(strerror(code)), end_case("strerror", 0);
}

static void fortified(const char *text) {
  extern int __sprintf_chk(char *, int, size_t, const char *, ...), __fprintf_chk(FILE *, int, const char *, ...);
  extern int __snprintf_chk(char *, size_t, int, size_t, const char *, ...);
  extern char *__strcpy_chk(char *, const char *, size_t), *__strcat_chk(char *, const char *, size_t);
  extern void *__memcpy_chk(void *, const void *, size_t, size_t);
  char one[64] = "", other[64] = "";
  note(__sprintf_chk(one, 1, sizeof one, "%d-%s", below(99), text));
  note(__snprintf_chk(other, below(8), 1, sizeof other, "%s", one)), note(__fprintf_chk(stderr, 1, "%s\n", one));
  note_string(__strcpy_chk(one + 3, other, sizeof one - 3)), note_string(__strcat_chk(one, text, sizeof one));
  note_string(__memcpy_chk(other, one, below(8), sizeof other));
  end_case("the _chk forms", text);
}

int main(void) {
  characters();
  for (int round = 0; round < ROUNDS; round++) {
    char a[256] = "", b[64] = "", to[320] = "ab", *place;
    compose(a, "a|b|A|B|,| |\xe9|abab|aaaaaaaaaaaaaaaaaaa", 8), compose(b, "a|b|A|,| |\xe9", 3);
    int c = "abA, \xe9z"[below(8)], n = below(24);
    note(strlen(a)), note(strnlen(a, n));
    note(strcmp(a, b)), note(strncmp(a, b, n)), note(memcmp(a, b, n)), note(strcoll(a, b));
    note(strcasecmp(a, b)), note(strncasecmp(a, b, n));
    end_case(a, b);
    note_place(strchr(a, c), a), note_place(strrchr(a, c), a), note_place(strchrnul(a, c), a);
    note_place(memchr(a, c, n), a), note_place(memrchr(a, c, n), a), note_place(rawmemchr(a, 0), a);
    note(strspn(a, b)), note(strcspn(a, b)), note_place(strpbrk(a, b), a);
    note_place(strstr(a, b), a), note_place(strcasestr(a, b), a), note_place(memmem(a, n, b, below(4)), a);
    end_case(a, b);
    note_place(stpncpy(to + 1, a, n), to), note_place(memccpy(to + 30, a, c, n), to), note_bytes(to, 60);
    note_place(mempcpy(to, b, n), to), note_place(stpcpy(to, b), to), note_string(strncat(to, a, n));
    note_string(strcat(to, b)), bcopy(to, to + 1, n), bzero(to, n / 4), note_bytes(strncpy(to + 9, b, n), 40);
    note_string(place = strndup(a, n)), free(place), note_string(place = strdup(b)), free(place);
    end_case(a, b);
    for (char *at = strtok(strcpy(to, a), b); at; at = strtok(0, b)) note_string(at);
    note_string(strtok(0, b));
    for (char *at = strtok_r(strcpy(to, a), b, &place); at; at = strtok_r(0, b, &place)) note_place(place, at);
    for (place = strcpy(to, a); place;) note_string(strsep(&place, b));
    end_case(a, b);
    fortified(b);
  }
}
