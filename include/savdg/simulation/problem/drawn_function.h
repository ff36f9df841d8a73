#pragma once

#include <savdg/savdg.h>
#include <savdg/space/data/initial_data.h>

namespace savdg::internal
{
  /**
   * A caller's @p function, which may draw random numbers. So it is called once for each
   * mesh, and another degree on the same cells interpolates its values.
   *
   * Python's functions work on whole arrays, as in y - y.mean(). So there every rank gets
   * all points in one order, as far as memory allows. In C++ each gets its own.
   */
  SpaceFunction
  drawn_function(const InitialFunction                          &function,
                 Host                                            host,
                 const std::function<void(const std::string &)> &warn);
} // namespace savdg::internal
