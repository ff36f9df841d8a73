#include <savdg/output/pictures/frame.h>

#include <nlohmann/json.hpp>

namespace savdg::internal
{
  namespace
  {
    template <typename Number>
    nlohmann::json
    as_binary(const std::vector<Number> &numbers)
    {
      const auto *start = reinterpret_cast<const std::uint8_t *>(numbers.data());
      return nlohmann::json::binary({start, start + numbers.size() * sizeof(Number)});
    }

    template <typename Number>
    std::vector<Number>
    from_binary(const nlohmann::json &json)
    {
      const std::vector<std::uint8_t> &bytes = json.get_binary();
      std::vector<Number>              numbers(bytes.size() / sizeof(Number));
      std::copy_n(bytes.data(),
                  numbers.size() * sizeof(Number),
                  reinterpret_cast<std::uint8_t *>(numbers.data()));
      return numbers;
    }
  } // namespace

  std::string
  Frame::packed() const
  {
    nlohmann::json json = {time, span, as_binary(curve), nlohmann::json::array()};
    for (const Panel &panel : panels)
      json[3].push_back({panel.columns,
                         panel.rows,
                         panel.caption,
                         panel.letters,
                         panel.ranges,
                         as_binary(panel.values),
                         as_binary(panel.lights)});
    std::string bytes;
    nlohmann::json::to_msgpack(json, bytes);
    return bytes;
  }

  std::optional<Frame>
  Frame::unpack(const std::string &bytes)
  {
    try
      {
        const auto json = nlohmann::json::from_msgpack(bytes);
        Frame      frame{json.at(0), json.at(1), {}, from_binary<float>(json.at(2))};
        for (const nlohmann::json &stored : json.at(3))
          {
            const Panel &panel =
              frame.panels.emplace_back(Panel{stored.at(0),
                                              stored.at(1),
                                              stored.at(2),
                                              stored.at(3),
                                              stored.at(4),
                                              from_binary<Value>(stored.at(5)),
                                              from_binary<std::uint8_t>(stored.at(6))});
            const std::size_t size = static_cast<std::size_t>(panel.columns) * panel.rows;
            if ((frame.curve.empty() ? panel.values.size() : frame.curve.size()) !=
                  size ||
                (!panel.lights.empty() && panel.lights.size() != size))
              return std::nullopt;
          }
        return frame.panels.empty() ? std::nullopt : std::optional(frame);
      }
    catch (const nlohmann::json::exception &)
      {
        return std::nullopt;
      }
  }
} // namespace savdg::internal
