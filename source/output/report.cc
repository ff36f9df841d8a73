#include <savdg/base/text.h>
#include <savdg/input/encoding.h>
#include <savdg/output/directory.h>
#include <savdg/output/pictures/image.h>
#include <savdg/output/report.h>

#include <nlohmann/json.hpp>

namespace savdg::internal
{
  namespace
  {
    constexpr std::size_t most_frames = 101;

    constexpr const char *page_head = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<style>
body { font: 16px/1.5 sans-serif; color: #222; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1, li, p { overflow-wrap: anywhere; }
img { max-width: 100%; }
svg { max-width: 45rem; }
#player { display: flex; gap: 1rem; align-items: center; max-width: 45rem; }
#play { width: 5rem; padding: .4rem; }
#slider { flex: 1; min-width: 0; }
#time { min-width: 7rem; }
.warnings { background: #fff3dc; border-left: 4px solid #d98a00; padding: .6rem 2rem; }
th { text-align: left; font-weight: normal; color: #555; padding-right: 2rem; }
pre { background: #f5f5f5; padding: 1rem; overflow: auto; }
</style>
)";

    constexpr const char *player = R"(<div id="player">
<button id="play">Play</button>
<input id="slider" type="range" min="0" aria-label="Snapshot">
<output id="time"></output>
</div>
<script>
const pictures = [...document.querySelectorAll("#frames img")];
const [play, slider, time] = ["play", "slider", "time"].map(id => document.getElementById(id));
let timer = null;
function show(number) {
  pictures.forEach((picture, i) => picture.hidden = i !== number);
  slider.value = number;
  time.textContent = pictures[number].alt;
}
function pause() {
  clearInterval(timer);
  timer = null;
  play.textContent = "Play";
}
play.onclick = () => {
  if (timer) return pause();
  timer = setInterval(() => show((Number(slider.value) + 1) % pictures.length), 200);
  play.textContent = "Pause";
};
slider.oninput = () => { pause(); show(Number(slider.value)); };
slider.max = pictures.length - 1;
play.disabled = slider.disabled = pictures.length < 2;
show(pictures.length - 1);
</script>
)";

    std::string
    as_html(const std::string &text)
    {
      return escaped_markup(as_utf8(text));
    }

    std::string
    value_as_html(const nlohmann::ordered_json &value)
    {
      if (value.is_number_float())
        return rounded_text(value.get<double>(), 7);
      return as_html(value.is_string() ? value.get<std::string>() : value.dump());
    }

    std::string
    image_tag(const Path &png, const double time, const bool hidden)
    {
      return "<img alt=\"t = " + rounded_text(time, 6) +
             "\" src=\"data:image/png;base64," +
             base64(detach(read_bytes(png, 1 << 30)).first) +
             (hidden ? "\" hidden>\n" : "\">\n");
    }

    std::string
    error_table(const nlohmann::ordered_json &summary, const std::string &plot)
    {
      if (!summary.contains("error_estimates"))
        return "";
      std::string html =
        "<h2>Estimated error of u</h2>\n<p>" + value_as_html(summary["error_advice"]) +
        "</p>\n" + plot +
        "<table>\n<tr><th>t</th><th>from space</th><th>from time</th></tr>\n";
      for (const auto &row : summary["error_estimates"])
        html += "<tr><th>" + rounded_text(row["time"], 6) + "</th><td>" +
                rounded_text(row["space_error"], 2) + "</td><td>" +
                rounded_text(row["time_error"], 2) + "</td></tr>\n";
      return html + "</table>\n";
    }

    /** What the error is known to be, and the heading of the warnings. A run without them
     * is not yet a right one. */
    std::string
    verdict_on(const nlohmann::ordered_json &summary)
    {
      std::string verdict =
        "The error of u was not estimated; <code>--estimate-error</code> does that.";
      double largest = 0;
      for (const auto &row :
           summary.value("error_estimates", nlohmann::ordered_json::array()))
        if (const double sum =
              row["space_error"].get<double>() + row["time_error"].get<double>();
            row["time"] > 0 && sum >= largest)
          {
            largest = sum;
            verdict = "The estimated error of u reaches " + rounded_text(100 * sum, 2) +
                      " %, at t = " + rounded_text(row["time"], 6) + ".";
          }

      constexpr double large_error  = 0.01;
      const bool       has_warnings = !summary["warnings"].empty();
      const char      *opening      = has_warnings ? "<p>" : "<p>No warnings. ";
      return (largest > large_error ? "<p class=\"warnings\">" : opening) + verdict +
             (has_warnings ? "</p>\n<h2>Warnings</h2>\n" : "</p>\n");
    }

    /** An even selection of the snapshots before the end, and then the last picture. */
    void
    write_frames(DraftFile                 &page,
                 const Path                &directory,
                 const std::vector<double> &times,
                 const double               end_time)
    {
      page.write("<div id=\"frames\">\n");
      const std::size_t stride = (times.size() + most_frames - 1) / most_frames;
      for (std::size_t number = 0; number < times.size() && times[number] < end_time;
           number += stride)
        if (const Path png = directory / file_names::frame(number);
            std::filesystem::exists(png))
          page.write(image_tag(png, times[number], true));
      page.write(image_tag(directory / file_names::picture, end_time, false) +
                 "</div>\n");
    }
  } // namespace

  void
  write_report(const Path &directory, const ReportContent &content)
  {
    const nlohmann::ordered_json &summary = content.summary;
    const std::string             title   = as_html(content.title);
    DraftFile                     page(directory / file_names::report);
    page.write(page_head + ("<title>" + title + "</title>\n</head>\n<body>\n<h1>" +
                            title + "</h1>\n"));
    page.write("<p>Status: <strong>" + value_as_html(summary["status"]) +
               "</strong> at t = " + value_as_html(summary["time"]) + ", after " +
               value_as_html(summary["step"]) + " steps.</p>\n");
    if (summary.contains("event_time"))
      page.write("<p>Stop when came true at t = " + value_as_html(summary["event_time"]) +
                 ".</p>\n");
    if (summary.contains("error"))
      page.write("<p class=\"warnings\">" + value_as_html(summary["error"]) + "</p>\n");

    page.write(verdict_on(summary));
    for (const auto &warning : summary["warnings"])
      page.write("<p class=\"warnings\">" + value_as_html(warning) + "</p>\n");

    page.write("<h2>Snapshots</h2>\n");
    write_frames(page, directory, content.snapshot_times, summary["time"]);
    page.write(player + ("<h2>Energies</h2>\n" + content.plots.energies) +
               (content.plots.measurements.empty() ? "" : "<h2>Measurements</h2>\n") +
               content.plots.measurements +
               (content.plots.step_sizes.empty() ? "" : "<h2>Step size</h2>\n") +
               content.plots.step_sizes + error_table(summary, content.plots.errors) +
               "<h2>Summary</h2>\n<table>\n");
    for (const auto &[name, value] : summary.items())
      if (!value.is_array() && name != "error_advice")
        page.write("<tr><th>" + as_html(name) + "</th><td>" + value_as_html(value) +
                   "</td></tr>\n");
    page.write("</table>\n<h2>Parameters</h2>\n<pre>" + as_html(content.parameters) +
               "</pre>\n</body>\n</html>\n");
    page.publish();
  }
} // namespace savdg::internal
