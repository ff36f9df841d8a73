#include <savdg/base/position.h>
#include <savdg/base/text.h>

namespace savdg::internal
{
  std::string
  position_text(const Position &x, const unsigned int n_directions)
  {
    std::vector<std::string> coordinates;
    for (unsigned int d = 0; d < n_directions; ++d)
      coordinates.push_back("xyz"[d] + (" = " + rounded_text(x[d])));
    return joined(coordinates, ", ");
  }
} // namespace savdg::internal
