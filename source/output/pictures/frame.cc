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

    /** Throws if the sizes do not match. */
    Frame
    frame_from(const nlohmann::json &json)
    {
      Frame frame{json.at(0),
                  json.at(1),
                  {},
                  from_binary<float>(json.at(2)),
                  json.at(4),
                  json.at(5)};
      for (const nlohmann::json &stored : json.at(3))
        {
          const Frame::Panel &panel = frame.panels.emplace_back(
            Frame::Panel{stored.at(0),
                         stored.at(1),
                         stored.at(2),
                         stored.at(3),
                         stored.at(4),
                         from_binary<Frame::Value>(stored.at(5)),
                         from_binary<std::uint8_t>(stored.at(6))});
          const std::size_t size = static_cast<std::size_t>(panel.columns) * panel.rows;
          if ((frame.curve.empty() ? panel.values.size() : frame.curve.size()) != size ||
              (!panel.lights.empty() && panel.lights.size() != size))
            throw std::length_error("a panel of a stored frame");
        }
      if (frame.panels.empty())
        throw std::length_error("a stored frame");
      return frame;
    }
  } // namespace

  std::string
  packed(const Frames &frames)
  {
    nlohmann::json json;
    for (const Frame &frame : frames)
      {
        nlohmann::json panels = nlohmann::json::array();
        for (const Frame::Panel &panel : frame.panels)
          panels.push_back({panel.columns,
                            panel.rows,
                            panel.caption,
                            panel.letters,
                            panel.ranges,
                            as_binary(panel.values),
                            as_binary(panel.lights)});
        json.push_back({frame.time,
                        frame.span,
                        as_binary(frame.curve),
                        panels,
                        frame.name,
                        frame.is_map});
      }
    std::string bytes;
    nlohmann::json::to_msgpack(json, bytes);
    return bytes;
  }

  Frames
  unpacked(const std::string &bytes)
  {
    try
      {
        // savdg 0.3 stored one frame, without its last two entries.
        nlohmann::json json = nlohmann::json::from_msgpack(bytes);
        if (json.at(0).is_number())
          json = nlohmann::json::array(
            {{json[0], json.at(1), json.at(2), json.at(3), "u", false}});
        Frames frames;
        std::transform(json.begin(), json.end(), std::back_inserter(frames), frame_from);
        return frames;
      }
    catch (const std::exception &)
      {
        return {};
      }
  }
} // namespace savdg::internal
