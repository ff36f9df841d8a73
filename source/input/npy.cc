#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/input/encoding.h>
#include <savdg/input/npy.h>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <map>

namespace savdg::internal
{
  namespace
  {
    template <typename Number>
    double
    stored_number(const char *bytes, const bool is_big_endian)
    {
      std::array<char, sizeof(Number)> raw{};
      std::copy_n(bytes, raw.size(), raw.begin());
      if (is_big_endian)
        std::reverse(raw.begin(), raw.end());
      Number value{};
      std::memcpy(static_cast<void *>(&value), raw.data(), raw.size());
      return static_cast<double>(value);
    }

    [[noreturn]] void
    refuse_damaged_npy()
    {
      throw InputError("the .npy file is damaged or cut short");
    }

    /** The header is a Python dict. Returns what follows @p key, between two marks. */
    std::string
    header_entry(const std::string &header,
                 const std::string &key,
                 const char        *openers,
                 const char        *closers)
    {
      const std::size_t at = header.find("'" + key + "'");
      const std::size_t open =
        at == std::string::npos ? at : header.find_first_of(openers, at + key.size() + 2);
      const std::size_t close =
        open == std::string::npos ? open : header.find_first_of(closers, open + 1);
      if (close == std::string::npos)
        refuse_damaged_npy();
      return trimmed(header.substr(open + 1, close - open - 1));
    }
  } // namespace

  NumberArray
  parse_npy(std::string_view bytes)
  {
    constexpr std::size_t version_at = 6, length_at = 8;
    if (bytes.size() < length_at + 4)
      refuse_damaged_npy();
    const std::size_t header_at = length_at + (bytes[version_at] == 1 ? 2 : 4);
    const auto        length    = static_cast<std::size_t>(
      (bytes[version_at] == 1 ? stored_number<std::uint16_t> :
                                          stored_number<std::uint32_t>)(&bytes[length_at], false));
    if (header_at + length > bytes.size())
      refuse_damaged_npy();
    const std::string header = as_utf8(bytes.substr(header_at, length));
    bytes.remove_prefix(header_at + length);

    static const std::map<std::string, double (*)(const char *, bool)> readers = {
      {"f2", stored_number<Eigen::half>},
      {"f4", stored_number<float>},
      {"f8", stored_number<double>},
      {"i1", stored_number<std::int8_t>},
      {"i2", stored_number<std::int16_t>},
      {"i4", stored_number<std::int32_t>},
      {"i8", stored_number<std::int64_t>},
      {"u1", stored_number<std::uint8_t>},
      {"u2", stored_number<std::uint16_t>},
      {"u4", stored_number<std::uint32_t>},
      {"u8", stored_number<std::uint64_t>},
      {"b1", stored_number<std::uint8_t>}};
    const std::string type   = header_entry(header, "descr", "'[", "']");
    const auto        reader = readers.find(type.substr(type.empty() ? 0 : 1));
    if (reader == readers.end())
      throw InputError("its entries are of NumPy's type " + in_quotes(type) +
                       ", but must be real numbers; save a plain array of floats");
    const std::size_t entry_size = type.back() - '0';

    NumberArray array;
    double      n_entries = 1;
    for (const std::string &length_text :
         split(header_entry(header, "shape", "(", ")"), ','))
      if (!length_text.empty())
        n_entries *= static_cast<double>(
          array.shape.emplace_back(std::strtoull(length_text.c_str(), nullptr, 10)));
    if (n_entries * static_cast<double>(entry_size) != static_cast<double>(bytes.size()))
      refuse_damaged_npy();
    if (bytes.empty())
      throw InputError("the array is empty");

    const bool is_fortran_order =
      header_entry(header, "fortran_order", ":", ",}") == "True";
    array.values.resize(bytes.size() / entry_size);
    for (std::size_t i = 0; i < array.values.size(); ++i)
      {
        std::size_t place = is_fortran_order ? 0 : i;
        for (std::size_t d = 0, rest = i; is_fortran_order && d < array.shape.size();
             rest /= array.shape[d++])
          place = place * array.shape[d] + rest % array.shape[d];
        array.values[place] = reader->second(&bytes[i * entry_size], type[0] == '>');
        if (!std::isfinite(array.values[place]))
          throw InputError("entry " + std::to_string(place) +
                           " of the array is not finite");
      }
    return array;
  }
} // namespace savdg::internal
