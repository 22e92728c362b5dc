// The one source that knows where the checkout lies, so that a compiler's cache serves the others.
#include "reference.hpp"

std::string restage::tests::reference_folder() { return RESTAGE_TESTS_FOLDER "/reference/"; }
