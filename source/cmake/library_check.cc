// check_libraries.cmake runs this to see that the libraries load, and that the muparser
// which answers is the one whose header we compile against.

#include <muParser.h>

#include <iostream>

int
main()
{
  const auto number_in = [](const std::string &version) {
    return version.substr(0, version.find(' '));
  };

  // This comes first, since a parser of another version may crash.
  std::cout << "muparser: the header has version " << number_in(mu::ParserVersion)
            << std::endl;
  mu::Parser        parser;
  const std::string loaded = number_in(parser.GetVersion(mu::pviBRIEF));
  std::cout << "muparser: the library has version " << loaded << std::endl;
  parser.SetExpr("1 + 2");
  return loaded == number_in(mu::ParserVersion) && parser.Eval() == 3 ? 0 : 1;
}
