#pragma once

#include <savdg/output/picture.h>
#include <savdg/output/vtu_writer.h>

#include <optional>

namespace savdg::internal
{
  /** The VTU files, the PVD file that lists them, and a picture of each. */
  class Snapshots
  {
  public:
    /** Goes on after snapshots at the @p times given, and deletes any later ones. */
    Snapshots(Path                directory,
              std::vector<double> times,
              MeshLines           mesh_lines,
              MPI_Comm            comm);

    void
    write(const Space &space, const Scene &scene);

    /** Writes solution.png. */
    void
    write_picture(const Space &space, const DofValues &u, double time);

    const std::vector<double> &
    times() const
    {
      return snapshot_times;
    }

  private:
    /** Drops the writer and the painter if they are of another space. */
    void
    turn_to(const Space &space);

    void
    paint(const Path &file, const Space &space, const DofValues &u, double time);

    /** Adds a snapshot to the PVD file, which stays complete all along. */
    void
    list(std::size_t number);

    Path                     directory;
    std::vector<double>      snapshot_times;
    MeshLines                mesh_lines;
    MPI_Comm                 comm;
    std::uint64_t            end_of_list  = 0;
    std::uint64_t            space_serial = 0;
    std::optional<VtuWriter> writer;
    std::optional<Painter>   painter;
  };
} // namespace savdg::internal
