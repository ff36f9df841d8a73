#include <savdg/plugin.h>

namespace savdg
{
  namespace
  {
    class WaveNumber : public StatisticPlugin
    {
    public:
      double
      evaluate(const State &state) const override
      {
        return state.wave_number();
      }
    };

    const bool wave_number_added = add_plugin<WaveNumber>("wave_number");
  } // namespace
} // namespace savdg
