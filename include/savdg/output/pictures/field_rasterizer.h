#pragma once

#include <savdg/output/pictures/frame.h>
#include <savdg/output/pictures/pixel_sampler.h>

#include <set>

namespace savdg::internal
{
  enum class MeshLines
  {
    hidden,
    shown
  };

  struct PictureSettings
  {
    std::vector<std::string> fields;

    /** The numbers of the fields that are drawn as one map. */
    std::set<std::size_t> grains;
    MeshLines             mesh_lines;
  };

  /** Turns a field into a Frame: a curve in 1D, and otherwise the sampler's views. */
  class FieldRasterizer
  {
  public:
    FieldRasterizer(const Space &space, const PictureSettings &settings);

    /** One frame for each of the fields @p u, but one map for all grains. Only rank 0
     * gets any. */
    Frames
    frames_of(const std::vector<DofCoefficients> &u, double time) const;

  private:
    Frame
    frame_of(const std::vector<PixelBuffer> &buffers, double time) const;

    /** Gives each pixel the grain that is largest there, and the more light the more that
     * leads. */
    Frame
    map_of(const std::vector<std::vector<PixelBuffer>> &grains, double time) const;

    PictureSettings settings;
    unsigned int    dim;
    PixelSampler    sampler;

    /** All but their values. */
    std::vector<Frame::Panel> panels;
  };
} // namespace savdg::internal
