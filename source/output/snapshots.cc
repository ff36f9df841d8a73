#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/output/directory.h>
#include <savdg/output/pictures/drawing.h>
#include <savdg/output/snapshots.h>

namespace savdg::internal
{
  namespace
  {
    /** One file suits meshio, and all that a workstation makes. */
    unsigned int
    suitable_pieces(const Space &space)
    {
      constexpr unsigned int least_ranks        = 8;
      constexpr std::size_t  unknowns_per_piece = 1'000'000;
      return n_ranks(space.comm) < least_ranks ?
               1 :
               std::max<std::size_t>(1, space.n_dofs() / unknowns_per_piece);
    }

    /** The file that opens a snapshot, if there is one. */
    std::optional<std::string>
    opening_file(const Path &directory, const std::size_t number)
    {
      for (const std::string &name :
           {file_names::snapshot(number), file_names::index_of_pieces(number)})
        if (std::filesystem::exists(directory / name))
          return name;
      return std::nullopt;
    }

    /** Returns whether there was anything of it. */
    bool
    remove_snapshot(const Path &directory, const std::size_t number)
    {
      std::size_t n_pieces = 0;
      while (std::filesystem::remove(directory / file_names::piece(number, n_pieces)))
        ++n_pieces;
      const std::optional<std::string> name = opening_file(directory, number);
      if (name)
        std::filesystem::remove(directory / *name);
      return name || n_pieces > 0;
    }
  } // namespace

  Snapshots::Snapshots(Path                              directory,
                       std::vector<double>               times,
                       PictureSettings                   pictures,
                       const std::optional<unsigned int> pieces,
                       MPI_Comm                          comm)
    : directory(std::move(directory))
    , snapshot_times(std::move(times))
    , pictures(std::move(pictures))
    , pieces(pieces)
    , comm(comm)
  {
    on_first_rank(comm, [&] {
      const Path &here = this->directory;
      std::filesystem::remove(here / file_names::series);
      for (std::size_t number = 0; number < snapshot_times.size(); ++number)
        if (opening_file(here, number))
          list(number);
      for (std::size_t number = 0; number < snapshot_times.size(); ++number)
        for (const Frame &frame : stored_frames(number))
          seen[frame.name].note(frame);
      for (std::size_t number = snapshot_times.size(); remove_snapshot(here, number);
           ++number)
        std::filesystem::remove(here / file_names::frame(number));
    });
  }

  void
  Snapshots::write(const Space                        &space,
                   const Scene                        &scene,
                   const std::vector<DofCoefficients> &u)
  {
    turn_to(space);
    if (!writer)
      writer.emplace(space, pieces.value_or(suitable_pieces(space)));
    const std::size_t number = snapshot_times.size();
    writer->write(directory, number, scene);
    const Frames frames = frames_of(space, u, scene.time);
    on_first_rank(comm, [&] { write_frames(number, frames); });
    snapshot_times.push_back(scene.time);
    on_first_rank(comm, [&] { list(number); });
  }

  void
  Snapshots::write_picture(const Space                        &space,
                           const std::vector<DofCoefficients> &u,
                           const double                        time)
  {
    const Frames last = frames_of(space, u, time);
    on_first_rank(comm, [&] {
      const std::vector<Span> final_scales = scales_for(last);
      write_file(directory / file_names::picture, draw(last, final_scales).as_png(""));
      for (std::size_t number = 0; number < snapshot_times.size(); ++number)
        if (scales[number] != final_scales)
          if (const Frames frames = stored_frames(number); !frames.empty())
            write_frames(number, frames);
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

  Frames
  Snapshots::frames_of(const Space                        &space,
                       const std::vector<DofCoefficients> &u,
                       const double                        time)
  {
    turn_to(space);
    if (!rasterizer)
      rasterizer.emplace(space, pictures);
    Frames frames = rasterizer->frames_of(u, time);
    for (const Frame &frame : frames)
      seen[frame.name].note(frame);
    return frames;
  }

  Frames
  Snapshots::stored_frames(const std::size_t number) const
  {
    const Path file = directory / file_names::frame(number);
    return std::filesystem::exists(file) ?
             unpacked(detach(read_bytes(file, 1 << 30)).second) :
             Frames();
  }

  std::vector<Span>
  Snapshots::scales_for(const Frames &frames)
  {
    std::vector<Span> all;
    for (const Frame &frame : frames)
      all.push_back(frame.is_map ? frame.span : seen[frame.name].color_scale());
    return all;
  }

  void
  Snapshots::write_frames(const std::size_t number, const Frames &frames)
  {
    write_file(directory / file_names::frame(number),
               draw(frames, scales[number] = scales_for(frames)).as_png(packed(frames)));
  }

  void
  Snapshots::list(const std::size_t number)
  {
    const std::string head = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" "
                             "version=\"0.1\">\n<Collection>\n";
    const std::string entry =
      (end_of_list == 0 ? head : "") + "<DataSet timestep=\"" +
      exact_text(snapshot_times[number]) + "\" file=\"" +
      opening_file(directory, number).value_or(file_names::snapshot(number)) + "\"/>\n";
    OutputFile file(directory / file_names::series, end_of_list);
    file.write(entry + "</Collection>\n</VTKFile>\n");
    file.close();
    end_of_list += entry.size();
  }
} // namespace savdg::internal
