#include <wchar.h>

#include "cli/class/class.h"

/* Each word is a letter, and then those that count as the same. */
static const wchar_t letters[] =
    L" aÀÁÂÃÄÅàáâãäåĀāĂăĄąǍǎǞǟǠǡǺǻȀȁȂȃȦȧḀḁẠạẢảẤấẦầẨẩẪẫẬậẮắẰằẲẳẴẵẶặ bḂḃḄḅḆḇ cÇçĆćĈĉĊċČčḈḉ"
    L" dĎďḊḋḌḍḎḏḐḑḒḓĐđÐð eÈÉÊËèéêëĒēĔĕĖėĘęĚěȄȅȆȇȨȩḔḕḖḗḘḙḚḛḜḝẸẹẺẻẼẽẾếỀềỂểỄễỆệ fḞḟ"
    L" gĜĝĞğĠġĢģǦǧǴǵḠḡ hĤĥȞȟḢḣḤḥḦḧḨḩḪḫẖĦħ iÌÍÎÏìíîïĨĩĪīĬĭĮįİǏǐȈȉȊȋḬḭḮḯỈỉỊịı jĴĵǰ kĶķǨǩḰḱḲḳḴḵ"
    L" lĹĺĻļĽľḶḷḸḹḺḻḼḽŁł mḾḿṀṁṂṃ nÑñŃńŅņŇňǸǹṄṅṆṇṈṉṊṋ"
    L" oÒÓÔÕÖòóôõöŌōŎŏŐőƠơǑǒǪǫǬǭȌȍȎȏȪȫȬȭȮȯȰȱṌṍṎṏṐṑṒṓỌọỎỏỐốỒồỔổỖỗỘộỚớỜờỞởỠỡỢợØøǾǿ pṔṕṖṗ"
    L" rŔŕŖŗŘřȐȑȒȓṘṙṚṛṜṝṞṟ sŚśŜŝŞşŠšȘșṠṡṢṣṤṥṦṧṨṩ tŢţŤťȚțṪṫṬṭṮṯṰṱẗ"
    L" uÙÚÛÜùúûüŨũŪūŬŭŮůŰűŲųƯưǓǔǕǖǗǘǙǚǛǜȔȕȖȗṲṳṴṵṶṷṸṹṺṻỤụỦủỨứỪừỬửỮữỰự vṼṽṾṿ wŴŵẀẁẂẃẄẅẆẇẈẉẘ xẊẋẌẍ"
    L" yÝýÿŶŷŸȲȳẎẏẙỲỳỴỵỶỷỸỹ zŹźŻżŽžẐẑẒẓẔẕ æǢǣǼǽÆ þÞ œŒ αΆά εΈέ ηΉή ιΊΐΪίϊ οΌό σς υΎΫΰϋύ ωΏώ гѓ"
    L" еѐё ийѝ кќ уў ії うゔ かが きぎ くぐ けげ こご さざ しじ すず せぜ そぞ ただ ちぢ つづ"
    L" てで とど はばぱ ひびぴ ふぶぷ へべぺ ほぼぽ ゝゞ ウヴ カガ キギ クグ ケゲ コゴ サザ"
    L" シジ スズ セゼ ソゾ タダ チヂ ツヅ テデ トド ハバパ ヒビピ フブプ ヘベペ ホボポ ワヷ"
    L" ヰヸ ヱヹ ヲヺ";

/* The capitals of ASCII, Greek and Cyrillic are a fixed distance from their small letters. */
static uint32_t lower_case(uint32_t code) {
    if (code >= 0x400 && code <= 0x40f) return code + 0x50;
    bool is_capital = (code >= 'A' && code <= 'Z') || (code >= 0x391 && code <= 0x3a9) ||
                      (code >= 0x410 && code <= 0x42f);
    return is_capital ? code + 0x20 : code;
}

static uint32_t plain_letter(uint32_t code) {
    const wchar_t *found = wcschr(letters, (wchar_t)lower_case(code));
    while (found && found[-1] != ' ')
        found--;
    return found ? (uint32_t)*found : lower_case(code);
}

/* Spaces, punctuation, and the accents that follow their letters as characters of their own. */
static bool is_ignored(uint32_t code) {
    if (code < 0x80) return !isalnum((int)code);
    return code < 0xc0 || (code >= 0x2b0 && code <= 0x36f) || (code >= 0x2000 && code <= 0x206f) ||
           code == 0x3000 || code == 0x3099 || code == 0x309a;
}

/* A Korean syllable is written as its two or three letters, as macOS has it in a file's name. */
static void put_letter(uint32_t code, FILE *out) {
    enum { FIRST = 0xac00, LAST = 0xd7a3, VOWELS = 21, ENDINGS = 28 };
    if (code < FIRST || code > LAST) {
        encoding_put(plain_letter(code), out);
        return;
    }
    code -= FIRST;
    encoding_put(0x1100 + code / ENDINGS / VOWELS, out);
    encoding_put(0x1161 + code / ENDINGS % VOWELS, out);
    if (code % ENDINGS) encoding_put(0x11a7 + code % ENDINGS, out);
}

char *names_key(const char *name) {
    char *key = NULL;
    size_t size = 0;
    FILE *out = text_stream(&key, &size);
    for (uint32_t code = 0; *name;) {
        name += text_character(name, &code);
        if (!is_ignored(code)) put_letter(code, out);
    }
    fclose(out);
    return key;
}

bool names_is_among(const char *text, const char *words) {
    return strstr(words, must_format(" %s ", names_key(text))) != NULL;
}

list_t names_keys(const char *name) {
    list_t keys = {0};
    for (const char *word = name; *word; word += strspn(word, " ,")) {
        char *key = names_key(must_format("%s%.*s", word, (int)(word - name), name));
        if (*key) list_take(&keys, key);
        word += strcspn(word, " ,");
    }
    return keys;
}

/* Moodle may put a group or a login before the name. */
bool names_agree(const char *in_download, const char *on_roster) {
    if (strchr(on_roster, '?')) return true; /* a spreadsheet has lost some of its letters */
    list_t keys = names_keys(on_roster);
    for (const char *start = in_download; *start; start += strspn(start, " -")) {
        if (list_has(&keys, names_key(start))) return true;
        start += strcspn(start, " -");
    }
    return false;
}
