#pragma once

#include <savdg/output/pictures/drawing.h>
#include <savdg/output/pictures/field_rasterizer.h>
#include <savdg/output/vtu_writer.h>

#include <map>
#include <optional>

namespace savdg::internal
{
  /** The VTU files, the PVD file that lists them, and a picture of each. */
  class Snapshots
  {
  public:
    /** Goes on after snapshots at the @p times given, and deletes any later ones. Without
     * a number of @p pieces, the size of a snapshot decides. */
    Snapshots(Path                        directory,
              std::vector<double>         times,
              PictureSettings             pictures,
              std::optional<unsigned int> pieces,
              MPI_Comm                    comm);

    /** The picture shows the fields @p u. */
    void
    write(const Space &space, const Scene &scene, const std::vector<DofCoefficients> &u);

    /** Writes solution.png, and brings all earlier pictures to its color scale. */
    void
    write_picture(const Space &space, const std::vector<DofCoefficients> &u, double time);

    const std::vector<double> &
    times() const
    {
      return snapshot_times;
    }

  private:
    /** Drops the writer and the rasterizer if they are of another space. */
    void
    turn_to(const Space &space);

    /** On rank 0. It also widens the span of the values seen. */
    Frames
    frames_of(const Space &space, const std::vector<DofCoefficients> &u, double time);

    /** Nothing if the picture is gone, or one of an earlier release. */
    Frames
    stored_frames(std::size_t number) const;

    void
    write_frames(std::size_t number, const Frames &frames);

    std::vector<Span>
    scales_for(const Frames &frames);

    /** Adds a snapshot to the PVD file, which stays complete all along. */
    void
    list(std::size_t number);

    Path                           directory;
    std::vector<double>            snapshot_times;
    PictureSettings                pictures;
    std::optional<unsigned int>    pieces;
    MPI_Comm                       comm;
    std::uint64_t                  end_of_list  = 0;
    std::uint64_t                  space_serial = 0;
    std::optional<VtuWriter>       writer;
    std::optional<FieldRasterizer> rasterizer;

    /** On rank 0: the range of all frames of each name, and the color scales on which
     * each picture was drawn. */
    std::map<std::string, SeenValues>        seen;
    std::map<std::size_t, std::vector<Span>> scales;
  };
} // namespace savdg::internal
