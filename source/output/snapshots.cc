#include <savdg/base/collective.h>
#include <savdg/base/text.h>
#include <savdg/output/directory.h>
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
    paint(directory / file_names::frame(number),
          space,
          scene.fields.front().values,
          scene.time);
    snapshot_times.push_back(scene.time);
    on_first_rank(comm, [&] { list(number); });
  }

  void
  Snapshots::write_picture(const Space &space, const DofValues &u, const double time)
  {
    paint(directory / file_names::picture, space, u, time);
  }

  void
  Snapshots::turn_to(const Space &space)
  {
    if (std::exchange(space_serial, space.serial) == space.serial)
      return;
    writer.reset();
    painter.reset();
  }

  void
  Snapshots::paint(const Path      &file,
                   const Space     &space,
                   const DofValues &u,
                   const double     time)
  {
    turn_to(space);
    if (!painter)
      painter.emplace(space, mesh_lines);
    const std::string png = painter->paint(u, time);
    on_first_rank(comm, [&] { write_file(file, png); });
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
