#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/output/directory.h>
#include <savdg/output/pictures/drawing.h>
#include <savdg/output/snapshots.h>

namespace savdg::internal
{
  Snapshots::Snapshots(Path                directory,
                       std::vector<double> times,
                       const MeshLines     mesh_lines,
                       MPI_Comm            comm)
    : directory(std::move(directory))
    , snapshot_times(std::move(times))
    , mesh_lines(mesh_lines)
    , comm(comm)
  {
    on_first_rank(comm, [&] {
      const Path &here = this->directory;
      std::filesystem::remove(here / file_names::series);
      for (std::size_t number = 0; number < snapshot_times.size(); ++number)
        if (std::filesystem::exists(here / file_names::snapshot(number)))
          list(number);
      for (std::size_t number = 0; number < snapshot_times.size(); ++number)
        if (const std::optional<Frame> frame = stored_frame(number))
          seen.note(*frame);
      for (std::size_t number = snapshot_times.size();
           std::filesystem::remove(here / file_names::snapshot(number));
           ++number)
        std::filesystem::remove(here / file_names::frame(number));
    });
  }

  void
  Snapshots::write(const Space &space, const Scene &scene)
  {
    turn_to(space);
    if (!writer)
      writer.emplace(space);
    const std::size_t number = snapshot_times.size();
    writer->write(directory / file_names::snapshot(number), scene);
    const std::optional<Frame> frame =
      frame_of(space, scene.fields.front().values, scene.time);
    on_first_rank(comm, [&] { write_frame(number, frame.value()); });
    snapshot_times.push_back(scene.time);
    on_first_rank(comm, [&] { list(number); });
  }

  void
  Snapshots::write_picture(const Space           &space,
                           const DofCoefficients &u,
                           const double           time)
  {
    const std::optional<Frame> last = frame_of(space, u, time);
    on_first_rank(comm, [&] {
      const Span scale = seen.color_scale();
      write_file(directory / file_names::picture, draw(last.value(), scale).as_png(""));
      for (std::size_t number = 0; number < snapshot_times.size(); ++number)
        if (scales[number] != scale)
          if (const std::optional<Frame> frame = stored_frame(number))
            write_frame(number, *frame);
    });
  }

  void
  Snapshots::turn_to(const Space &space)
  {
    if (std::exchange(space_serial, space.serial) == space.serial)
      return;
    writer.reset();
    rasterizer.reset();
  }

  std::optional<Frame>
  Snapshots::frame_of(const Space &space, const DofCoefficients &u, const double time)
  {
    turn_to(space);
    if (!rasterizer)
      rasterizer.emplace(space, mesh_lines);
    std::optional<Frame> frame = rasterizer->frame_of(u, time);
    if (frame)
      seen.note(*frame);
    return frame;
  }

  std::optional<Frame>
  Snapshots::stored_frame(const std::size_t number) const
  {
    const Path file = directory / file_names::frame(number);
    return std::filesystem::exists(file) ?
             Frame::unpack(detach(read_bytes(file, 1 << 30)).second) :
             std::nullopt;
  }

  void
  Snapshots::write_frame(const std::size_t number, const Frame &frame)
  {
    const Span scale = scales[number] = seen.color_scale();
    write_file(directory / file_names::frame(number),
               draw(frame, scale).as_png(frame.packed()));
  }

  void
  Snapshots::list(const std::size_t number)
  {
    const std::string head  = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" "
                              "version=\"0.1\">\n<Collection>\n";
    const std::string entry = (end_of_list == 0 ? head : "") + "<DataSet timestep=\"" +
                              exact_text(snapshot_times[number]) + "\" file=\"" +
                              file_names::snapshot(number) + "\"/>\n";
    OutputFile file(directory / file_names::series, end_of_list);
    file.write(entry + "</Collection>\n</VTKFile>\n");
    file.close();
    end_of_list += entry.size();
  }
} // namespace savdg::internal
