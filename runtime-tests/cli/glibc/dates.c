#include "cases.h"
#include <time.h>

static void note_date(const struct tm *date) {
  if (date) note_bytes(date, 9 * sizeof(int)), note(date->tm_gmtoff), note_string(date->tm_zone);
}

int main(void) {
  tzset(), errno = 0;
  for (int round = 0; round < ROUNDS; round++) {
    time_t any = (int64_t)draw() >> below(64), near = (int64_t)draw() >> 29;
    struct tm date, odd = {below(200) - 50, below(200) - 50, below(60) - 9, below(99) - 30, below(40) - 12, (int)draw() >> below(32)};
    char format[128], text[256];
    note_date(gmtime(&any)), note_date(localtime_r(&any, &date)), note_real(difftime(any, near));
    end_case("splitting", 0);
    date = odd, note(timegm(&date)), note_bytes(&date, 6 * sizeof(int));
    date = odd, date.tm_year /= 2, date.tm_isdst = -below(2), note(mktime(&date)), note_date(&date);
    end_case("joining", 0);
    near /= 2;
    note_string(ctime(&near)), note_string(asctime(localtime(&near))), note_string(asctime_r(gmtime_r(&near, &date), text));
    compose(format, "%a|%A|%b|%B|%c|%C|%d|%D|%e|%F|%h|%H|%I|%j|%k|%l|%m|%M|%n|%p|%r|%R|%S|%t|%T|%u|%U|%w|%W|%x|%X|%y|%Y|%z|%Z|"
                    "%%|%-d|%_m|%0e|%-D|%_j|x", 6);
    size_t length = strftime(text, below(2) ? sizeof text : below(24), format, &date);
    note(length), note_bytes(text, length);
    end_case(format, 0);
  }
}
