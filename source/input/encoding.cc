#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/input/encoding.h>

#include <iconv.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    using namespace std::string_view_literals;

    /** Converts from one encoding as far as the bytes are valid in it. */
    class Converter
    {
    public:
      Converter(const char *from, const char *to)
        : handle(iconv_open(to, from))
      {
      }
      Converter(const Converter &) = delete;
      Converter &
      operator=(const Converter &) = delete;

      ~Converter()
      {
        iconv_close(handle);
      }

      /** Moves the valid start of @p bytes to the end of @p text. */
      void
      consume(std::string_view &bytes, std::string &text) const
      {
        std::string chunk(256, '\0');
        for (std::size_t room = 0; !bytes.empty() && room < chunk.size();)
          {
            char       *in   = const_cast<char *>(bytes.data());
            char       *out  = chunk.data();
            std::size_t left = std::min(bytes.size(), chunk.size() / 4);
            room             = chunk.size();
            iconv(handle, &in, &left, &out, &room);
            text.append(chunk.data(), out);
            bytes.remove_prefix(in - bytes.data());
          }
      }

    private:
      iconv_t handle;
    };

    /** The name of a wide encoding, by its byte-order mark or its first zero bytes. */
    const char *
    wide_encoding(const std::string_view bytes)
    {
      if (starts_with(bytes, "\xFF\xFE\0\0"sv) || starts_with(bytes, "\0\0\xFE\xFF"sv))
        return "UTF-32";
      if (starts_with(bytes, "\xFF\xFE") || starts_with(bytes, "\xFE\xFF"))
        return "UTF-16";
      if (bytes.size() >= 4 && bytes[0] != 0 && bytes[1] == 0)
        return "UTF-16LE";
      if (bytes.size() >= 4 && bytes[0] == 0 && bytes[1] != 0)
        return "UTF-16BE";
      return nullptr;
    }
  } // namespace

  std::string
  as_utf8(std::string_view bytes)
  {
    // The way through UTF-32 also rejects what lies beyond Unicode.
    const Converter from_utf8("UTF-8", "UTF-32LE");
    const Converter from_windows("WINDOWS-1252", "UTF-8");

    std::string text;
    while (!bytes.empty())
      {
        const std::string_view rest = bytes;
        std::string            wide;
        from_utf8.consume(bytes, wide);
        text += rest.substr(0, rest.size() - bytes.size());

        std::string_view stray = bytes.substr(0, 1);
        bytes.remove_prefix(stray.size());
        from_windows.consume(stray, text);
        if (!stray.empty())
          text += "\uFFFD";
      }
    return text;
  }

  std::string
  decode_text(std::string_view bytes)
  {
    std::string text;
    if (const char *encoding = wide_encoding(bytes))
      {
        Converter(encoding, "UTF-8").consume(bytes, text);
        if (!bytes.empty())
          throw InputError("this is a binary file, or damaged " + std::string(encoding));
      }
    else
      text = as_utf8(bytes);

    for (const char *invisible : {"\uFEFF", "\u200B", "\u2060", "\x1A"})
      text = replaced(std::move(text), invisible, "");
    for (const char *space : {"\u00A0",
                              "\u2002",
                              "\u2003",
                              "\u2007",
                              "\u2009",
                              "\u202F",
                              "\u3000",
                              "\f",
                              "\v"})
      text = replaced(std::move(text), space, " ");
    for (const char *line_end : {"\r\r\n", "\r\n", "\r"})
      text = replaced(std::move(text), line_end, "\n");

    const auto control =
      std::find_if(text.begin(), text.end(), [](const unsigned char c) {
        return c < ' ' && c != '\n' && c != '\t';
      });
    if (control != text.end())
      throw InputError("this is a binary file, not text: line " +
                       std::to_string(1 + std::count(text.begin(), control, '\n')) +
                       " has a control character");
    return text;
  }
} // namespace savdg::internal
